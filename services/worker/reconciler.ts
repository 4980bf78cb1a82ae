import type { Database } from '../../db/connection/database.ts';
import { findJobsToPurge, purgeJob } from '../../db/ledger/retention.ts';
import { startDueJobs } from '../../db/ledger/schedule.ts';
import { closeOverdueJobs } from '../../db/ledger/states.ts';
import { dropExpiredManifests } from '../../db/sorting/manifests.ts';
import { dropOrphanPieces, type Sweep } from '../../db/sorting/pieces.ts';
import { dropAbandonedDeliveries } from '../../db/work/deliveries.ts';
import { takeUnanswered } from '../../db/work/dispatch.ts';
import { expireLeases } from '../../db/work/tasks.ts';
import type { Doorbell } from '../../shared/queue/queue.ts';
import type { Contact } from './contact.ts';
import { ringFor } from './dispatcher.ts';

/** Makes good what a dead worker or a lost queue left behind, and starts what is due. Every worker runs it; none needs to lead. */
export async function reconcile(db: Database, doorbell: Doorbell, contact: Contact): Promise<void> {
  if (contact.isSteady()) await expireLeases(db);
  await closeOverdueJobs(db);
  await startDueJobs(db);
  const unanswered = await takeUnanswered(db);
  await ringFor(
    doorbell,
    unanswered.map((ticket) => [ticket]),
  );
}

/** Each call removes a bounded share of what has expired, and returns whether there may be more. */
export function expirySweeper(db: Database, retentionDays: number | undefined): () => Promise<boolean> {
  let sweep: Sweep = { from: null, isCutShort: false };
  return async () => {
    const old = retentionDays === undefined ? [] : await findJobsToPurge(db, retentionDays);
    for (const id of old) await purgeJob(db, id, { reason: `older than ${retentionDays} days` });
    await dropExpiredManifests(db);
    await dropAbandonedDeliveries(db);
    sweep = await dropOrphanPieces(db, sweep.from);
    return sweep.isCutShort || old.length > 0;
  };
}
