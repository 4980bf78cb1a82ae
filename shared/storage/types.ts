import type { Readable } from 'node:stream';
import type { Item } from '../keys/item.ts';

export const PROVIDERS = ['cos', 'oss', 'obs', 's3'] as const;
export type Provider = (typeof PROVIDERS)[number];
export type Vendor = Exclude<Provider, 's3'>;
export type Addressing = 'virtual' | 'path' | 'domain';

export const MAX_BATCH_KEYS = 1000;
export const MAX_BATCH_BYTES = 1_000_000;

/** A source of credentials that can be asked again. */
export type CredentialSettings =
  | { source: 'command'; command: string | string[]; folder?: string }
  | { source: 'file'; path: string }
  | { source: 'instance-role'; role?: string; endpoint?: string }
  | { source: 'oidc'; tokenFile?: string; identityProvider?: string; role?: string; endpoint?: string };

/** How to reach one store. */
export interface StoreOptions {
  provider: Provider;
  region?: string;
  endpoint?: string;
  /** Use the provider's in-region endpoint. */
  internal?: boolean;
  addressing?: Addressing;
  accessKeyId?: string;
  secretAccessKey?: string;
  sessionToken?: string;
  /** S3 only: the AWS profile that gives the credentials, whatever keys the environment holds. */
  profile?: string;
  credentials?: CredentialSettings;
  /** OSS only. */
  signature?: 'v4' | 'v1';
  requesterPays?: boolean;
  /** A PEM file of authorities to trust besides the usual ones. */
  caFile?: string;
  /** For a whole request and its reply; a download is only limited in how long it stays silent. */
  timeoutMs?: number;
}

export type CredentialOptions = Pick<
  StoreOptions,
  'accessKeyId' | 'secretAccessKey' | 'sessionToken' | 'profile' | 'credentials'
>;

export interface CallOptions {
  signal?: AbortSignal;
  /** Runs at the last moment before the request is written. What it throws stops the request and is rethrown. */
  beforeSend?: () => void;
}

export interface ListQuery {
  prefix: string;
  /** Only keys strictly greater than this are listed. It need not exist. */
  after?: string;
  /** The `next` of the page before, for the same prefix. Replaces `after`. Plain text, safe to store. */
  cursor?: string;
  maxKeys?: number;
  /** Takes the store's own order, and goes into folders that it lists in place of their keys. Not with `after`. */
  anyOrder?: boolean;
}

/** Items are in key order; the entries of one key come newest first. A page can be empty and still have `next`. */
export interface Page {
  items: Item[];
  next?: string;
  /** With `anyOrder`: this page is not in key order, or keys that lie among its own come later. */
  isUnordered?: boolean;
}

export interface FolderQuery {
  prefix: string;
  /** Starts with the prefix. */
  after: string;
  /** Take in folders that hold only old versions or markers. */
  versions: boolean;
}

/** Whole paths, each ending in a slash, in order. Stores differ on whether the folder that holds `after` is one. */
export interface FolderPage {
  folders: string[];
  /** How far the page reaches, if more follows. */
  until?: string;
}

export interface Headed extends Item {
  /** HEAD does not see this marker, so it rests on a listing, which may lag. */
  onlyListed?: boolean;
}

export interface Properties {
  contentType?: string;
  /** By name, in lower case and without the provider's header prefix. Values are decoded. */
  metadata: Map<string, string>;
}

/** `partial`: enabled, but for some keys, as MinIO allows. `unsupported`: the store does not implement the call. */
export type Versioning = 'unversioned' | 'enabled' | 'partial' | 'suspended' | 'unsupported';

export interface Target {
  key: string;
  versionId?: string;
  /** Delete only if the object still has this ETag. Many stores ignore it. */
  ifMatch?: string;
}

export interface DeleteOptions extends CallOptions {
  bypassGovernance?: boolean;
}

/** What a failure means for us, the same on every provider. */
export type FailureKind =
  | 'throttled' // 429, 503, SlowDown and its kin
  | 'timeout'
  | 'unreachable' // no connection, a reset, a TLS failure
  | 'transient' // another 5xx, PathConflict, or a reply that is cut, malformed or about other keys
  | 'credentials' // missing, expired or refused; an account in arrears; a clock that could not be corrected
  | 'no_bucket'
  | 'misconfigured' // wrong region, endpoint or addressing: every request would fail alike
  | 'unsupported' // 501, 405
  | 'denied'
  | 'locked'
  | 'is_directory'
  | 'changed' // a condition did not hold
  | 'not_found' // no such key, version or upload
  | 'invalid'; // any other 4xx

export interface Failure {
  kind: FailureKind;
  /** The store's own code, or ours (`Timeout`, `ECONNRESET`, `MalformedReply`, `HTTP400`) where it gave none. */
  code: string;
  message: string;
  /** With a denial, what the request needs. */
  permission?: string;
}

export interface Deletion {
  /** A marker was made (the target had no version id) or removed (it had one). */
  deleteMarker: boolean;
  deleteMarkerVersionId?: string;
  /** The reply would have named a marker, had one been made. */
  madeNoMarker?: boolean;
}

export type TargetResult =
  | ({ status: 'deleted' } & Deletion)
  | ({ status: 'failed' } & Failure)
  /** A verbose reply did not mention the target, which is how OSS reports a failure. */
  | { status: 'unreported' };

export interface BatchReply {
  requestId?: string;
  /** One for each target, in the order of the targets. */
  results: TargetResult[];
}

export interface FailingBucket {
  bucket: string;
  problem: string;
}

/** One request a call, and no retries but to correct the clock or refresh credentials. Failures are `StoreError`s. */
export interface StoreClient {
  /** The endpoint that serves the bucket. On Amazon, the first call for a bucket asks which region it is in. */
  locate(bucket: string, options?: CallOptions): Promise<string>;
  /** Where the credentials come from, such as `AWS profile lab`. */
  credentialOrigin(): string;
  /** Forgets where buckets are, and reads the credentials again: from `source`, if they have a new one. */
  reload(source?: CredentialOptions): void;
  getVersioning(bucket: string, options?: Pick<CallOptions, 'signal'>): Promise<Versioning>;
  getLock(bucket: string, options?: CallOptions): Promise<'enabled' | 'disabled' | 'unsupported'>;
  listObjects(bucket: string, query: ListQuery, options?: CallOptions): Promise<Page>;
  /** Every item has `versionId` (`null` where the store gives none), `marker` and `latest`. */
  listVersions(bucket: string, query: ListQuery, options?: CallOptions): Promise<Page>;
  /** Every item has `uploadId`, and its start time as `modifiedMs`. Key order holds only within a page. */
  listUploads(bucket: string, query: ListQuery, options?: CallOptions): Promise<Page>;
  /** One page of the folders directly under a prefix. A store that ignores the delimiter fails as `unsupported`. */
  listFolders(bucket: string, query: FolderQuery, options?: CallOptions): Promise<FolderPage>;
  /** Undefined when there is no such object or version, or a marker hides the key. A named marker is an item. */
  head(bucket: string, target: Target, options?: CallOptions): Promise<Headed | undefined>;
  /** Undefined when there is no such object or version, or it is a marker. */
  getTags(bucket: string, target: Target, options?: CallOptions): Promise<Map<string, string> | undefined>;
  /** Undefined as for `getTags`. Both fail rather than answer with less than the object has. */
  getProperties(bucket: string, target: Target, options?: CallOptions): Promise<Properties | undefined>;
  /** `range` is in bytes, `end` excluded. */
  download(bucket: string, key: string, options?: CallOptions & { range?: ByteRange }): Promise<Readable>;
  /** Whether a batch can carry this key. One that cannot needs `deleteOne`. */
  canBatch(key: string): boolean;
  deleteBatch(bucket: string, targets: Target[], options: DeleteOptions & { quiet: boolean }): Promise<BatchReply>;
  deleteOne(bucket: string, target: Target, options?: DeleteOptions): Promise<Deletion & { requestId?: string }>;
  /** An upload that is already gone counts as aborted. */
  abortUpload(bucket: string, key: string, uploadId: string, options?: CallOptions): Promise<{ requestId?: string }>;
  /** The store's clock minus ours, from its replies; 0 while they agree within what a `Date` header can show. */
  clockOffsetMs(): number;
  /** The time on the store's clock. Where its replies leave room for doubt, the earliest that it can be. */
  nowMs(): number;
  /** The buckets that have lately answered nothing, or only with failures that should pass. */
  failingBuckets(): FailingBucket[];
  close(): Promise<void>;
}

export interface ByteRange {
  start: number;
  end: number;
}
