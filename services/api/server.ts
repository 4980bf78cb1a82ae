import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { type ApiOptions, CLOSED, createApp } from './app.ts';

/** How long a stopping server lets uploads and reports run on. */
const DRAIN_MS = 10_000;
/** Longer than any held reply, and than the sorting of the largest manifest, during which the socket is silent. */
const SILENCE_MS = 3_600_000;

export interface RunningApi {
  url: string;
  stop(): Promise<void>;
}

export async function startApi(options: ApiOptions, listen: { host: string; port: number }): Promise<RunningApi> {
  const calls = new Set<AbortController>();
  const app = createApp(options, (response) => {
    const ending = new AbortController();
    calls.add(ending);
    response.once('close', () => {
      calls.delete(ending);
      ending.abort(CLOSED);
    });
    return ending.signal;
  });
  // An upload can rightly take hours, so only silence is limited.
  const server = createServer({ requestTimeout: 0, headersTimeout: 60_000, keepAliveTimeout: 65_000 }, app).setTimeout(
    SILENCE_MS,
  );
  await once(server.listen(listen.port, listen.host), 'listening');
  const { port } = server.address() as AddressInfo;

  return {
    url: `http://${listen.host.includes(':') ? `[${listen.host}]` : listen.host}:${port}`,
    async stop() {
      const closed = once(server.close(), 'close');
      for (const call of calls) call.abort();
      const idle = setInterval(() => server.closeIdleConnections(), 20);
      const deadline = setTimeout(() => server.closeAllConnections(), DRAIN_MS);
      await closed;
      clearInterval(idle);
      clearTimeout(deadline);
    },
  };
}
