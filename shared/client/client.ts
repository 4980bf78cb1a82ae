import { readText } from './exchange.ts';
import { type Jobs, jobs } from './jobs.ts';
import { refuseUnknown, strictly } from './known-options.ts';
import { type Listing, listing } from './listing.ts';
import type { ClientOptions } from './options.ts';
import { pathOf } from './path.ts';
import { type Policies, policies } from './policies.ts';
import { SILENCE_MS, Transport } from './transport.ts';
import type * as Api from './types.ts';
import { type ListContent, upload } from './upload.ts';
import { type Work, work } from './work.ts';

export interface Groups extends Work<Api.Group, Api.GroupCertificate> {
  /** Resolves once every member is stored. A lost reply never makes a second group. */
  submit(request: Api.GroupInput, options?: Api.Repeatable): Promise<Api.Group>;
  /** Newest first, without their members. */
  list(options?: Api.GroupsQuery & Api.Abortable): Listing<Api.GroupSummary>;
}

export interface Client {
  jobs: Jobs;
  groups: Groups;
  policies: Policies;
  manifests: {
    /** Uploads a list of keys. A stream is sent once, and if it fails midway no manifest is made. */
    upload(content: ListContent, options?: Api.ManifestQuery & Api.Abortable): Promise<Api.Manifest>;
  };
  stores: {
    list(options?: Api.Abortable): Listing<Api.StoreSummary>;
    /** Whether a bucket answers, and is versioned or locked. */
    check(name: string, options: Api.StoreCheckQuery & Api.Abortable): Promise<Api.StoreCheck>;
  };
  /** Every job's record of one key, newest job first. */
  audit(options: Api.AuditQuery & Api.Abortable): Listing<Api.AuditRecord>;
  /** The objects and bytes that jobs have deleted for good, by day. */
  freed(options?: Api.FreedQuery & Api.Abortable): Promise<Api.Freed>;
  /** The public keys that certificates are signed with. */
  signingKeys(options?: Api.Abortable): Listing<Api.SigningKey>;
  /** The token's name, role and stores. */
  me(options?: Api.Abortable): Promise<Api.Identity>;
  /** Asked once, since the answer is about this moment. */
  readiness(options?: Api.Abortable): Promise<Api.Readiness>;
  /** In the text format of Prometheus. */
  metrics(options?: Api.Abortable): Promise<string>;
}

/** Sends nothing, and holds nothing that needs closing. */
export function createClient(settings: ClientOptions): Client {
  refuseUnknown('createClient', settings, ['url', 'token', 'fetch', 'retryForMs', 'onRetry']);
  const transport = new Transport(settings);
  return {
    jobs: strictly(jobs(transport)),
    groups: strictly<Groups>({
      ...work(transport, 'groups'),
      submit: (request, options = {}) => transport.create('/v1/groups', request, options),
      list: (options) => listing(transport, '/v1/groups', options),
    }),
    policies: strictly(policies(transport)),
    manifests: strictly<Client['manifests']>({ upload: (content, options) => upload(transport, content, options) }),
    stores: {
      list: (options) => listing(transport, '/v1/stores', options),
      check: async (name, options) => transport.get(`${pathOf('stores', name)}/check`, options),
    },
    audit: (options) => listing(transport, '/v1/audit', options),
    freed: (options) => transport.get('/v1/freed', options),
    signingKeys: (options) => listing(transport, '/v1/signing-keys', options),
    me: (options) => transport.get('/v1/me', options),
    readiness: (options) => transport.read('/readyz', options),
    metrics({ signal } = {}) {
      const call = { method: 'GET', path: '/metrics', signal, silenceMs: SILENCE_MS } as const;
      return transport.persist(async () => readText(await transport.send(call)), signal);
    },
  };
}
