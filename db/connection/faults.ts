import { createHash } from 'node:crypto';
import type { Fault, FaultCode } from '../../shared/faults/fault.ts';
import { QueueError } from '../../shared/queue/queue-error.ts';
import { type Db, isUnavailable, READ_ONLY, rootCause } from './database.ts';

/** "swee" in ASCII. */
const FAULT_LOCKS = 0x73776565;
const LEDGER_FAULTS: Record<string, FaultCode> = { 53100: 'ledger_full', [READ_ONLY]: 'ledger_read_only' };
const SHOWN = `
  SELECT objid::integer AS key, pid FROM pg_locks JOIN pg_database d ON d.oid = database AND datname = current_database()
  WHERE locktype = 'advisory' AND classid = ${FAULT_LOCKS} AND objsubid = 2`;

export function faultOf(error: unknown): Fault {
  const cause = rootCause(error);
  const { code = '' } = cause as NodeJS.ErrnoException;
  const problem = cause.message || code;
  if (cause instanceof QueueError) return { code: cause.fault, problem };
  if (isUnavailable(cause)) return { code: LEDGER_FAULTS[code] ?? 'ledger_away', problem };
  return { code: 'internal_fault', subject: problem.replace(/[\da-f-]*\d[\da-f-]*/g, '#'), problem };
}

/**
 * Tells the other processes which faults this one has, by holding a shared advisory lock for each. A row would not
 * do: a lock can be taken on a full or read-only server, and it goes when its process does. `db` is one connection.
 */
export async function showFaults(db: Db, names: string[]): Promise<void> {
  await db.query(
    `WITH ours AS MATERIALIZED (${SHOWN} AND pid = pg_backend_pid())
     SELECT (SELECT count(pg_advisory_unlock_shared(${FAULT_LOCKS}, key)) FROM ours WHERE key <> ALL ($1)),
       (SELECT count(pg_try_advisory_lock_shared(${FAULT_LOCKS}, key)) FROM unnest($1::integer[]) key
        WHERE key NOT IN (SELECT ours.key FROM ours))`,
    [names.map(keyOf)],
  );
}

/** Gives a test of whether any process shows the fault of that name. */
export async function readFaults(db: Db): Promise<(name: string) => boolean> {
  const keys = new Set((await db.query<{ key: number }>(SHOWN)).map(({ key }) => key));
  return (name) => keys.size > 0 && keys.has(keyOf(name));
}

/** Rejects where writes are refused, though it writes nothing. */
export async function checkWritable(db: Db): Promise<void> {
  await db.query('DELETE FROM workers WHERE id IS NULL');
}

function keyOf(name: string): number {
  return createHash('sha256').update(name).digest().readUInt32BE() >>> 1;
}
