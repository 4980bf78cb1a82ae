import { type KeyObject, randomUUID } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { Agent } from 'undici';
import type { Database } from '../../db/connection/database.ts';
import { publishKey } from '../../db/ledger/public-keys.ts';
import type { Scheduling } from '../../db/policies/clock.ts';
import { claimNext, claimTask } from '../../db/work/claims.ts';
import { announceWorker, retireWorker } from '../../db/work/dispatch.ts';
import { LeaseLost, type Task } from '../../db/work/tasks.ts';
import type { Config } from '../../shared/config/schema.ts';
import type { Stores } from '../../shared/config/stores.ts';
import type { FaultRegister } from '../../shared/faults/register.ts';
import { LENDING_LIMIT } from '../../shared/pacing/allocation.ts';
import { type Doorbell, listen, type QueueLocation, type Ticket } from '../../shared/queue/queue.ts';
import { Contact } from './contact.ts';
import type { WorkerContext } from './context.ts';
import { dispatch } from './dispatcher.ts';
import { startCertifying } from './groups/certify.ts';
import { startSettling } from './groups/settle.ts';
import { Leases } from './leases.ts';
import { type Loop, startLoop } from './loop.ts';
import { runPolicies } from './policies.ts';
import { expirySweeper, reconcile } from './reconciler.ts';
import { runTask } from './run-task.ts';
import { VersioningCache } from './versioning-cache.ts';
import { addressWebhooks, startDeliveries } from './webhooks.ts';

/** How long a stopping worker waits for the replies to deletes in flight. */
const DRAIN_MS = 20_000;
const BUSY_TASKS = 12;
const BUSY_PAUSE_MS = 30;
/** While this share of the slots is taken a round could start little, so it waits for a few more pauses. */
const FULL_SHARE = 7 / 8;
const FULL_PAUSES = 4;

export interface WorkerOptions {
  db: Database;
  /** For heartbeats alone, which must not wait behind work that is stuck on a lock. */
  leaseDb: Database;
  config: Config;
  stores: Stores;
  queue: QueueLocation;
  doorbell: Doorbell;
  signingKey: KeyObject;
  log: Logger;
  faults: FaultRegister;
  /** Without it, the worker leaves policies alone. */
  policies?: Scheduling;
  /** Hears of faults that the worker outlasts by itself. */
  onError: (error: unknown) => void;
}

export interface RunningWorker {
  /** Says that there is new work, without a message. */
  wake(): void;
  stop(): Promise<void>;
}

export async function startWorker(options: WorkerOptions): Promise<RunningWorker> {
  const { db, leaseDb, config, stores, doorbell, signingKey, log, faults, onError } = options;
  const { concurrency } = config.worker;
  const id = randomUUID();
  const leases = new Leases();
  const running = new Set<Promise<void>>();
  const stopping = new AbortController();
  // Every webhook delivery in flight listens.
  setMaxListeners(0, stopping.signal);
  await publishKey(db, signingKey);
  await announceWorker(db, id, concurrency);

  const every = (waitMs: number, work: () => Promise<unknown>): Loop =>
    startLoop(() => work().then(() => waitMs), onError);
  const isFull = (): boolean => running.size >= Math.max(BUSY_TASKS, concurrency * FULL_SHARE);
  const dispatcher = startLoop(async () => {
    const hasWork = await dispatch(db, stores, doorbell);
    // With plenty in hand, one round for several finished tasks costs much less than one for each.
    if (running.size >= BUSY_TASKS) await sleep(BUSY_PAUSE_MS);
    for (let pauses = 0; pauses < FULL_PAUSES && isFull(); pauses++) await sleep(BUSY_PAUSE_MS);
    return hasWork ? 100 : 1000;
  }, onError);
  const versioning = new VersioningCache();
  const context: WorkerContext = { db, config, stores, signingKey, log, faults, versioning, wake: dispatcher.wake };
  const contact = new Contact();
  const heartbeat = every(1000, async () => {
    await leases.renew(leaseDb);
    await announceWorker(leaseDb, id, concurrency);
    contact.beat();
  });
  const outbox = { db, log, dispatcher: new Agent(), signal: stopping.signal };
  const clearExpired = expirySweeper(db, config.retentionDays);
  const certifier = startCertifying(context, stopping.signal, onError);
  const afterSettling = (): void => {
    dispatcher.wake();
    certifier.wake();
  };
  const settler = startSettling(context, afterSettling, onError);
  const chores = [
    settler,
    certifier,
    every(1000, () => reconcile(db, doorbell, contact).finally(dispatcher.wake)),
    startLoop(() => addressWebhooks(db, config.webhooks), onError),
    ...config.webhooks.map((webhook) => startDeliveries(outbox, webhook, onError)),
    startLoop(async () => ((await clearExpired()) ? 100 : 5000), onError),
  ];
  const scheduler = options.policies && { ...context, ...options.policies, onError };
  if (scheduler) chores.push(startLoop(() => runPolicies(scheduler), onError));

  const follow = async ({ taskId, ticket }: Ticket): Promise<void> => {
    if (stopping.signal.aborted) return;
    let claimedMs = performance.now();
    let task = await claimTask(db, taskId, ticket);
    while (task) {
      let next: Task | undefined;
      try {
        next = await runTask({ ...context, task, hold: leases.take(task, claimedMs) });
      } finally {
        leases.drop(task);
        if (task.job.groupId) settler.wake();
      }
      if (!next && task.handsOver) {
        claimedMs = performance.now();
        const isMetered = stores.get(task.job.request.store)?.keysPerSecond !== undefined;
        next = await claimNext(db, task, { isMetered, isStopping: stopping.signal.aborted });
      }
      task = next;
    }
  };
  const run = (ticket: Ticket): Promise<void> => {
    const work = follow(ticket)
      .catch((error: unknown) => (error instanceof LeaseLost ? undefined : onError(error)))
      .finally(() => {
        running.delete(work);
        dispatcher.wake();
      });
    running.add(work);
    return work;
  };
  // The dispatcher keeps each store within this, so one that hangs cannot take another's slots.
  const slots = concurrency * LENDING_LIMIT * Math.max(1, stores.size) + 1;
  const listener = listen(
    options.queue,
    slots,
    async (message) => {
      if (message.type === 'task') await Promise.all([message, ...(message.others ?? [])].map(run));
      else dispatcher.wake();
    },
    onError,
  );

  return {
    wake: dispatcher.wake,
    async stop() {
      stopping.abort();
      leases.stop('interrupt');
      const deadline = setTimeout(() => leases.stop('abandon'), DRAIN_MS);
      await Promise.all([listener.close(), dispatcher.stop(), ...chores.map((chore) => chore.stop()), ...running]);
      clearTimeout(deadline);
      await heartbeat.stop();
      await Promise.all([retireWorker(db, id).catch(onError), outbox.dispatcher.destroy()]);
    },
  };
}
