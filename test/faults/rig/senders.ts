import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { preload } from './freeze.ts';

const PRELOAD = `import { subscribe } from 'node:diagnostics_channel';
  subscribe('undici:request:create', ({ request }) => request.addHeader('x-sender', String(process.pid)));`;

/** Makes a process name itself in its requests, so that a fault can hit the very process that awaits a reply. */
export const NAME_SENDER = preload(PRELOAD);

/** Inside a sandbox interceptor, `pid()` is the sender: the sandbox calls it as soon as a request's body ends. */
export function watchSenders() {
  let pid = 0;
  const note = ({ request }) =>
    request.once('end', () => {
      pid = Number(request.headers['x-sender']);
    });
  subscribe('http.server.request.start', note);
  return { pid: () => pid, close: () => void unsubscribe('http.server.request.start', note) };
}
