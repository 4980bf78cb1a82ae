import { setTimeout as sleep } from 'node:timers/promises';
import { faultOf } from '../../db/connection/faults.ts';
import type { WorkerContext } from './context.ts';

/**
 * Backs off from a fault of Postgres. The task keeps its slot meanwhile: the ledger may be unable to note a delay,
 * and the next task would only meet the same fault after another request to the store.
 */
export function waitOut({ faults }: WorkerContext, error: unknown, signal: AbortSignal): Promise<void> {
  return sleep(faults.note(faultOf(error)), undefined, { signal });
}
