import { type Client, createClient } from '../../../shared/client/index.ts';
import { outageText } from '../exit.ts';
import type { Terminal } from '../terminal/terminal.ts';
import { nodeFetch } from './node-fetch.ts';

export interface Address {
  url: string;
  token: string;
}

const OUTAGE_MS = 120_000;
/** Someone who has pressed Ctrl-C wants to hear soon that the job could not be paused. */
const INTERRUPTED_OUTAGE_MS = 5000;

/** The REST API, outlasting brief outages. `relocate` finds the service again, if it can move. */
export function openApi(first: Address, terminal: Terminal, relocate?: () => Promise<Address>): Client {
  let address = first;
  // A server that has never answered is more likely a wrong address than an outage.
  let isKnown = relocate !== undefined;
  return createClient({
    url: first.url,
    token: () => address.token,
    async fetch(url, init) {
      const reply = await nodeFetch(address === first ? url : url.replace(first.url, address.url), init);
      isKnown ||= reply.status < 300;
      return reply;
    },
    retryForMs: OUTAGE_MS,
    async onRetry({ error, failures, elapsedMs }) {
      const hasWaitedEnough = terminal.interrupt.aborted && elapsedMs > INTERRUPTED_OUTAGE_MS;
      if (!isKnown || hasWaitedEnough || error.code === 'certificate_pending') throw error;
      if (failures === 3) terminal.note(`The service does not answer (${outageText(error)}). Trying again.`);
      if (relocate) address = await relocate();
    },
  });
}
