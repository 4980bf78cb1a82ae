import type { Database } from '../../db/connection/database.ts';
import { closeOverdueJobs } from '../../db/ledger/jobs.ts';
import { findJobsToPurge, purgeJob } from '../../db/ledger/retention.ts';
import { dropExpiredManifests } from '../../db/sorting/manifests.ts';
import { dropOrphanPieces } from '../../db/sorting/pieces.ts';
import { dropAbandonedDeliveries } from '../../db/work/deliveries.ts';
import { takeUnanswered } from '../../db/work/dispatch.ts';
import { expireLeases } from '../../db/work/tasks.ts';
import type { Doorbell } from '../../shared/queue/queue.ts';
import type { Contact } from './contact.ts';
import { ringFor } from './dispatcher.ts';

/** Makes good what a dead worker or a lost queue left behind. Every worker runs it; none needs to lead. */
export async function reconcile(db: Database, doorbell: Doorbell, contact: Contact): Promise<void> {
  if (contact.isSteady()) await expireLeases(db);
  await closeOverdueJobs(db);
  await ringFor(doorbell, await takeUnanswered(db));
}

/** Removes a bounded share of what has expired, and returns whether there may be more. */
export async function clearExpired(db: Database, retentionDays: number | undefined): Promise<boolean> {
  const old = retentionDays === undefined ? [] : await findJobsToPurge(db, retentionDays);
  for (const id of old) await purgeJob(db, id, { reason: `older than ${retentionDays} days` });
  await dropExpiredManifests(db);
  await dropAbandonedDeliveries(db);
  return (await dropOrphanPieces(db)) + old.length > 0;
}
