import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { type AddressInfo, isIPv6 } from 'node:net';
import type { Credentials } from './auth/authenticate.ts';
import type { Interceptor } from './conditions/fault.ts';
import type { Settings } from './conditions/settings.ts';
import { isControlRequest, serveControl } from './control.ts';
import { serveStore } from './exchange.ts';
import type { LoggedRequest, Stats } from './request-log.ts';
import { SandboxState } from './state.ts';
import type { Bucket, BucketOptions } from './store/bucket.ts';

export type { InterceptedRequest } from './conditions/fault.ts';
export type { Bucket };

/** Longer than any client keeps an idle connection, so that no request races the server closing one. */
const KEEP_ALIVE_MS = 10 * 60_000;

export interface SandboxOptions extends Partial<Credentials> {
  port?: number;
  host?: string;
  /** On unless turned off. */
  logTargets?: boolean;
}

export interface Sandbox {
  readonly endpoint: string;
  readonly port: number;
  /** Change or replace these to rotate the keys. */
  credentials: Credentials;
  readonly requests: LoggedRequest[];
  /** Replaces any bucket of that name. */
  createBucket(name: string, options?: BucketOptions): Bucket;
  bucket(name: string): Bucket;
  removeBucket(name: string): void;
  /** Serves one bucket at a host name, with or without a port. */
  mapDomain(host: string, bucket: string): void;
  configure(settings: Settings): void;
  intercept(interceptor: Interceptor | undefined): void;
  stats(): Stats;
  /** Also empties `requests`. */
  resetStats(): void;
  close(): Promise<void>;
}

/** Starts an in-memory object store that speaks COS, OSS, OBS and S3 on one port. */
export async function startSandbox(options: SandboxOptions = {}): Promise<Sandbox> {
  const { host = '127.0.0.1', accessKeyId = 'sandbox', secretAccessKey = 'sandbox-secret', sessionToken } = options;
  const state = new SandboxState({ accessKeyId, secretAccessKey, ...(sessionToken && { sessionToken }) });
  state.configure({ logTargets: options.logTargets ?? true });

  const server = createServer({ keepAliveTimeout: KEEP_ALIVE_MS }, (message, response) => {
    serve(state, message, response).catch(() => response.destroy());
  });
  await once(server.listen(options.port ?? 0, host), 'listening');
  const { port } = server.address() as AddressInfo;

  return {
    endpoint: `http://${reachableHost(host)}:${port}`,
    port,
    get credentials(): Credentials {
      return state.credentials;
    },
    set credentials(credentials: Credentials) {
      state.credentials = credentials;
    },
    requests: state.log.entries,
    createBucket: (name, bucketOptions) => state.createBucket(name, bucketOptions),
    bucket(name: string): Bucket {
      const bucket = state.buckets.get(name);
      if (!bucket) throw new Error(`The sandbox has no bucket ${name}`);
      return bucket;
    },
    removeBucket: (name) => void state.buckets.delete(name),
    mapDomain: (domain, bucket) => void state.domains.set(domain.toLowerCase(), bucket),
    configure: (settings) => state.configure(settings),
    intercept(interceptor: Interceptor | undefined): void {
      state.interceptor = interceptor;
    },
    stats: () => structuredClone(state.log.stats),
    resetStats: () => state.log.reset(),
    close: () =>
      new Promise((resolve) => {
        server.close(() => resolve());
        server.closeAllConnections();
      }),
  };
}

async function serve(state: SandboxState, message: IncomingMessage, response: ServerResponse): Promise<void> {
  if (isControlRequest(message)) return serveControl(state, message, response);
  // OBS clients ask this, unsigned, to learn which signature to use.
  if (message.method === 'HEAD' && /^[^?]*\?apiversion=?$/.test(message.url ?? '')) {
    response.writeHead(200, { 'x-obs-api': '3.0', 'content-length': 0 }).end();
    return;
  }
  return serveStore(state, message, response);
}

function reachableHost(host: string): string {
  if (host === '0.0.0.0' || host === '::') return '127.0.0.1';
  return isIPv6(host) ? `[${host}]` : host;
}
