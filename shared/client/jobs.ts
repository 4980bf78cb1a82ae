import { followEvents } from './events.ts';
import { LARGEST_PAGE, type Listing, listing } from './listing.ts';
import { pathOf } from './path.ts';
import type { Transport } from './transport.ts';
import type * as Api from './types.ts';
import { type Work, work } from './work.ts';

export interface Jobs extends Work<Api.Job, Api.Certificate> {
  /** Resolves once the job is stored. A lost reply never makes a second job. */
  submit(request: Api.JobInput, options?: Api.Repeatable): Promise<Api.Job>;
  /** Newest first. As everywhere, `limit` is the size of a page. */
  list(options?: Api.JobsQuery & Api.Abortable): Listing<Api.Job>;
  /** The job as it is, and again whenever it changes, until it has finished. */
  events(id: string, options?: Api.Abortable): AsyncIterable<Api.Job>;
  /** One for each planned entry, in the plan's order. They are final once the job has `finishedAt`. */
  records(id: string, options?: Api.RecordsQuery & Api.Abortable): Listing<Api.KeyRecord>;
  /** Makes a linked job of what failed, was never settled or was left behind. */
  retry(id: string, options?: Api.ReasonInput & Api.Repeatable): Promise<Api.Job>;
  /** Makes a linked job that removes the markers which this one made. */
  restore(id: string, options?: Api.RestoreInput & Api.Repeatable): Promise<Api.Job>;
  /** What is alarming about a sealed plan, and a sample from all through it. */
  review(id: string, options?: Api.Abortable): Promise<Api.Review>;
  /** One page of what a sealed plan deletes: by folder, month, storage class or extension. */
  breakdown(id: string, options?: Api.BreakdownQuery & Api.Abortable): Promise<Api.Breakdown>;
  /** The prefixes that the job names, with what its plan deletes under each. */
  prefixes(id: string, options?: Api.PageQuery & Api.Abortable): Listing<Api.PrefixCount>;
  /** What `retain` keeps, and why. */
  retained(id: string, options?: Api.PageQuery & Api.Abortable): Listing<Api.Retained>;
  timeline(id: string, options?: Api.Abortable): Listing<Api.Rate>;
}

export function jobs(transport: Transport): Jobs {
  const path = (id: string): string => pathOf('jobs', id);
  // These lists can have millions of items.
  const long = <Item>(id: string, list: string, options: Api.PageQuery = {}): Listing<Item> =>
    listing(transport, `${path(id)}/${list}`, { ...options, limit: options.limit ?? LARGEST_PAGE });
  const linked =
    (kind: string) =>
    async (id: string, { signal, idempotencyKey, ...body }: Api.Repeatable = {}): Promise<Api.Job> =>
      transport.create(`${path(id)}/${kind}`, body, { signal, idempotencyKey });
  return {
    ...work(transport, 'jobs'),
    submit: (request, options = {}) => transport.create('/v1/jobs', request, options),
    list: (options) => listing(transport, '/v1/jobs', options),
    events: (id, options) => followEvents(transport, path(id), options),
    records: (id, options) => long(id, 'keys', options),
    retry: linked('retry'),
    restore: linked('restore'),
    review: async (id, options) => transport.get(`${path(id)}/review`, options),
    breakdown: async (id, options) => transport.get(`${path(id)}/breakdown`, options),
    prefixes: (id, options) => long(id, 'prefixes', options),
    retained: (id, options) => long(id, 'retained', options),
    timeline: (id, options) => listing(transport, `${path(id)}/timeline`, options),
  };
}
