import type { Logger } from 'pino';
import { Webhook } from 'standardwebhooks';
import { type Dispatcher, request } from 'undici';
import type { Database } from '../../db/connection/database.ts';
import { viewJob } from '../../db/ledger/job-view.ts';
import {
  addressEvents,
  type Delivery,
  dropDelivery,
  postponeDelivery,
  takeDeliveries,
} from '../../db/work/deliveries.ts';
import type { WebhookConfig } from '../../shared/config/schema.ts';

const TIMEOUT_MS = 10_000;
const AT_ONCE = 8;
/** With the doubling delay, about a day. */
const MAX_ATTEMPTS = 35;
const MAX_DELAY_MS = 3_600_000;

export interface Outbox {
  db: Database;
  log: Logger;
  dispatcher: Dispatcher;
  signal: AbortSignal;
}

/** Turns each new job event into one stored delivery for each webhook that wants it. */
export function addressWebhooks(db: Database, webhooks: WebhookConfig[]): Promise<void> {
  return addressEvents(db, async (tx, { jobId, event, at }) => {
    const wanting = webhooks.filter((webhook) => (webhook.events as string[]).includes(event));
    const job = wanting.length > 0 ? await viewJob(tx, jobId) : undefined;
    if (!job) return [];
    // No keys: they can be personal data, and the receiver can ask for them.
    const { id, state, store, bucket, counts, bytes, planDigest, createdBy, finishedAt, request } = job;
    const error = job.error && { code: job.error.code, storeCode: job.error.storeCode };
    const data = {
      id,
      state,
      store,
      bucket,
      counts,
      bytes,
      planDigest,
      createdBy,
      finishedAt,
      error,
      labels: request.labels,
    };
    const body = JSON.stringify({ type: event, timestamp: at.toISOString(), data });
    return wanting.map((webhook) => ({ webhook: webhook.name, body }));
  });
}

export async function deliverWebhooks(outbox: Outbox, webhook: WebhookConfig): Promise<void> {
  const { db, log } = outbox;
  const due = await takeDeliveries(db, webhook.name, AT_ONCE, TIMEOUT_MS + 2000);
  await Promise.all(
    due.map(async (delivery) => {
      const problem = await post(outbox, webhook, delivery);
      if (!problem) return dropDelivery(db, delivery.id);
      const facts = { webhook: webhook.name, delivery: delivery.id, attempts: delivery.attempts, problem };
      if (delivery.attempts >= MAX_ATTEMPTS) {
        log.error(facts, 'giving up on a webhook delivery');
        return dropDelivery(db, delivery.id);
      }
      log.warn(facts, 'a webhook delivery will be tried again');
      return postponeDelivery(db, delivery.id, Math.min(MAX_DELAY_MS, 500 * 2 ** delivery.attempts));
    }),
  );
}

/** Returns what went wrong, without the URL, which can hold a secret. */
async function post(
  { dispatcher, signal }: Outbox,
  webhook: WebhookConfig,
  { id, body }: Delivery,
): Promise<string | undefined> {
  const now = new Date();
  try {
    const reply = await request(webhook.url, {
      method: 'POST',
      body,
      dispatcher,
      signal,
      headersTimeout: TIMEOUT_MS,
      bodyTimeout: TIMEOUT_MS,
      headers: {
        'content-type': 'application/json',
        'webhook-id': id,
        'webhook-timestamp': String(Math.floor(now.getTime() / 1000)),
        'webhook-signature': new Webhook(webhook.secret).sign(id, now, body),
      },
    });
    await reply.body.dump({ limit: 65_536, signal: AbortSignal.timeout(TIMEOUT_MS) }).catch(() => undefined);
    return reply.statusCode >= 200 && reply.statusCode < 300 ? undefined : `HTTP ${reply.statusCode}`;
  } catch (error) {
    return String((error as NodeJS.ErrnoException).code ?? (error as Error).name);
  }
}
