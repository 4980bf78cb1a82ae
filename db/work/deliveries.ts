import { eq, isNull, sql } from 'drizzle-orm';
import type { Database, Db } from '../connection/database.ts';
import { deliveries } from '../schema.ts';

export type JobEvent = Pick<typeof deliveries.$inferSelect, 'jobId' | 'event' | 'at'>;

export interface Delivery {
  id: string;
  webhook: string;
  body: string;
  attempts: number;
}

/** Replaces new events with the deliveries that `address` makes of each. */
export async function addressEvents(
  db: Database,
  address: (tx: Db, event: JobEvent) => Promise<{ webhook: string; body: string }[]>,
): Promise<void> {
  await db.transaction(async (tx) => {
    const events = await tx.orm
      .select()
      .from(deliveries)
      .where(isNull(deliveries.webhook))
      .orderBy(deliveries.dueAt)
      .limit(100)
      .for('update', { skipLocked: true });
    for (const { id, jobId, event, at } of events) {
      const copies = await address(tx, { jobId, event, at });
      if (copies.length > 0)
        await tx.orm.insert(deliveries).values(copies.map((copy) => ({ jobId, event, at, ...copy })));
      await dropDelivery(tx, id);
    }
  });
}

/** Takes due deliveries. Each comes due again after `holdMs`, in case this worker dies with it. */
export function takeDeliveries(db: Db, webhook: string, limit: number, holdMs: number): Promise<Delivery[]> {
  return db.query(
    `UPDATE deliveries SET attempts = attempts + 1, due_at = now() + $3::float8 * interval '1 ms'
     WHERE id IN (
       SELECT id FROM deliveries WHERE webhook = $1 AND due_at <= now() ORDER BY due_at LIMIT $2 FOR UPDATE SKIP LOCKED)
     RETURNING id, webhook, body, attempts`,
    [webhook, limit, holdMs],
  );
}

export async function postponeDelivery(db: Db, id: string, delayMs: number): Promise<void> {
  await db.orm
    .update(deliveries)
    .set({ dueAt: sql`now() + ${delayMs}::float8 * interval '1 ms'` })
    .where(eq(deliveries.id, id));
}

export async function dropDelivery(db: Db, id: string): Promise<void> {
  await db.orm.delete(deliveries).where(eq(deliveries.id, id));
}

/** Clears deliveries that no worker has tried for a week: their webhook has left the configuration. */
export async function dropAbandonedDeliveries(db: Db): Promise<void> {
  await db.query("DELETE FROM deliveries WHERE due_at < now() - interval '7 days' AND webhook IS NOT NULL");
}
