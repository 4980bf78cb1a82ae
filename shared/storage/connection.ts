import type { Dispatcher } from 'undici';
import { addressOf, basePathOf, endpointOf, regionOf } from './address.ts';
import { StoreClock } from './clock.ts';
import { chooseOrigin } from './credentials/choose.ts';
import { CredentialKeeper } from './credentials/keeper.ts';
import type { Origin } from './credentials/origin.ts';
import { DIALECTS, type Dialect } from './dialects.ts';
import { StoreError } from './error.ts';
import { createDispatcher } from './http/dispatcher.ts';
import { exchange } from './http/exchange.ts';
import { interpret, type Reply } from './http/reply.ts';
import { encodeComponent, encodePath } from './percent.ts';
import { BucketRegions } from './regions.ts';
import { bucketProblem, connectionProblem, pathProblem, storeLocation } from './rules.ts';
import { signCos } from './signing/cos.ts';
import type { Credentials, Headers, Query, Signer } from './signing/signer.ts';
import { signObs, signOssV1 } from './signing/v1.ts';
import { signAwsV4, signOssV4 } from './signing/v4.ts';
import { Silences } from './silences.ts';
import type { CallOptions, CredentialOptions, Provider, StoreOptions } from './types.ts';

const DEFAULT_TIMEOUT_MS = 60_000;
/** Less than any store tolerates, and more than the noise in an estimate of its clock. */
const SKEW_WORTH_A_RETRY_MS = 30_000;
const SIGNERS: Record<Provider, Signer> = { cos: signCos, oss: signOssV4, obs: signObs, s3: signAwsV4 };

export interface StoreRequest {
  /** Only the self-test uses PUT. */
  method: 'GET' | 'HEAD' | 'POST' | 'DELETE' | 'PUT';
  bucket: string;
  key?: string;
  query?: Query;
  headers?: Headers;
  body?: Buffer;
  streamed?: boolean;
  firstBytes?: number;
  /** On COS, to learn whether the bucket insists on it. */
  leavesLengthUnsigned?: boolean;
}

/** Addresses, signs and sends the requests to one store. */
export class Connection {
  readonly options: StoreOptions;
  readonly dialect: Dialect;
  readonly clock = new StoreClock();
  credentials: CredentialKeeper;
  readonly silences = new Silences();
  private readonly env: NodeJS.ProcessEnv;
  private readonly timeoutMs: number;
  private readonly problem: string | undefined;
  private regions: BucketRegions;
  private dispatcher?: Dispatcher;
  private closed = false;

  constructor(options: StoreOptions, env: NodeJS.ProcessEnv) {
    this.options = options;
    this.dialect = DIALECTS[options.provider];
    this.env = env;
    this.problem = connectionProblem(options);
    this.timeoutMs = options.timeoutMs ?? DEFAULT_TIMEOUT_MS;
    this.regions = new BucketRegions(options);
    this.credentials = this.keeperOf(options);
  }

  reload(source?: CredentialOptions): void {
    this.regions = new BucketRegions(this.options);
    if (source) this.credentials = this.keeperOf(source);
    else this.credentials.reread();
  }

  async locate(bucket: string, call?: CallOptions): Promise<string> {
    if (!this.regions.isSettled(bucket)) {
      const { error } = await this.ask({ method: 'GET', bucket, query: { versioning: '' } }, call);
      if (error && error.kind !== 'denied') throw error;
    }
    return storeLocation(this.regions.optionsFor(bucket));
  }

  /** Like `ask`, but a reply that is an error is thrown. */
  async send(request: StoreRequest, call: CallOptions = {}): Promise<Reply> {
    const reply = await this.ask(request, call);
    if (reply.error) throw reply.error;
    return reply;
  }

  /** Repeats a request only when the store turned it away unread: once each for the region, the clock and credentials. */
  async ask(request: StoreRequest, call: CallOptions = {}): Promise<Reply> {
    this.check(request);
    const isRead = request.method === 'GET' || request.method === 'HEAD';
    let moved = false;
    let corrected = false;
    let refreshed = false;
    for (;;) {
      const credentials = await this.credentials.get();
      const offsetMs = this.clock.offsetMs;
      const options = this.regions.optionsFor(request.bucket);
      const reply = await this.silences.watch(request.bucket, this.sendOnce(request, options, credentials, call));
      // A delete never changes its host: the job's guards hold the one that `locate` gave.
      if ((isRead || options.endpoint) && this.regions.learn(request.bucket, options, reply) && !moved) {
        moved = true;
        continue;
      }
      const kind = reply.error?.kind;
      // The reply to a HEAD has no body in which to say that a token has expired.
      const inDoubt = kind === 'denied' || (request.method === 'HEAD' && reply.status === 400);
      if (kind !== 'credentials' && !inDoubt) return reply;
      if (!corrected && Math.abs(this.clock.offsetMs - offsetMs) > SKEW_WORTH_A_RETRY_MS) corrected = true;
      else if (refreshed || (inDoubt && !isRead)) return reply;
      else if (await this.credentials[inDoubt ? 'doubt' : 'replace'](credentials)) refreshed = true;
      else return reply;
    }
  }

  /** Ends the requests in flight too. */
  async close(): Promise<void> {
    this.closed = true;
    await this.dispatcher?.destroy();
  }

  private keeperOf({
    accessKeyId,
    secretAccessKey,
    sessionToken,
    profile,
    credentials,
  }: CredentialOptions): CredentialKeeper {
    const options = { ...this.options, accessKeyId, secretAccessKey, sessionToken, profile, credentials };
    const choose = (): Origin => chooseOrigin(options, this.env, this.timeoutMs);
    return new CredentialKeeper(choose, () => Date.now() + this.clock.offsetMs);
  }

  private check({ bucket }: StoreRequest): void {
    const settings = this.problem ?? pathProblem(basePathOf(this.options), bucket);
    if (settings)
      throw new StoreError({ kind: 'misconfigured', code: 'BadStore', message: `The store's ${settings}.` });
    // The name becomes part of a host or a path, so this also keeps requests at the configured endpoint.
    const name = bucketProblem(this.options.provider, bucket);
    if (name)
      throw new StoreError({ kind: 'no_bucket', code: 'InvalidBucketName', message: `The bucket name ${name}.` });
  }

  private async sendOnce(
    request: StoreRequest,
    options: StoreOptions,
    credentials: Credentials,
    call: CallOptions,
  ): Promise<Reply> {
    if (this.closed) throw new StoreError({ kind: 'unreachable', code: 'Closed', message: 'The client is closed.' });
    const { dialect, timeoutMs } = this;
    const { method, bucket, key = '', query = {}, body, streamed, firstBytes } = request;
    const { origin, host, root } = addressOf(options, bucket);
    const headers: Headers = { ...request.headers, host };
    if (options.requesterPays) headers[`${dialect.headerPrefix}request-payer`] = 'requester';

    // On a custom domain OBS signs the domain in the bucket's place.
    const signedName =
      options.provider === 'obs' && options.addressing === 'domain' ? endpointOf(options).hostname : bucket;
    const resource = `/${signedName}/${key}`;
    const sign = options.signature === 'v1' ? signOssV1 : SIGNERS[options.provider];
    const sentMs = Date.now();
    const nowMs = sentMs + this.clock.offsetMs;
    const unsigned = { method, path: root + key, resource, query, headers, body, region: regionOf(options), nowMs };

    this.dispatcher ??= createDispatcher(options, this.env);
    const reply = await exchange(this.dispatcher, {
      origin,
      method,
      path: encodePath(root + key) + queryString(query),
      headers: {
        ...sign(request.leavesLengthUnsigned ? { ...unsigned, body: undefined } : unsigned, credentials),
        'user-agent': 'bucketsweep',
      },
      body,
      timeoutMs,
      streamed,
      firstBytes,
      signal: call.signal,
      beforeSend: call.beforeSend,
    });
    this.clock.observe(reply.headers.date, sentMs, reply.receivedMs);
    return interpret(reply, dialect.headerPrefix, credentials);
  }
}

function queryString(query: Query): string {
  const pairs = Object.entries(query).map(([name, value]) => (value ? `${name}=${encodeComponent(value)}` : name));
  return pairs.length > 0 ? `?${pairs.join('&')}` : '';
}
