// What `bucketsweep/client` exports.
export { type Client, createClient, type Groups } from './client.ts';
export { BucketsweepError, type ErrorCode } from './error.ts';
export type { Fetch, FetchInit, FetchReply } from './fetch.ts';
export type { Jobs } from './jobs.ts';
export type { Listing, Page } from './listing.ts';
export type { ClientOptions, Retry } from './options.ts';
export type { Policies } from './policies.ts';
export type * from './types.ts';
export type { ListContent } from './upload.ts';
export type { WaitOptions, Work } from './work.ts';
