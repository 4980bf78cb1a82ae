import type { Database } from '../../../db/connection/database.ts';
import { lockJob, moveJob } from '../../../db/ledger/jobs.ts';
import { isWorking, WORKING_STATES } from '../../../shared/jobs/state.ts';

/** A worker carries on every job at work in its ledger. Pausing them first means that only the one asked for runs. */
export async function pauseLeftovers(db: Database): Promise<string[]> {
  const rows = await db.query<{ id: string }>('SELECT id FROM jobs WHERE state = ANY($1)', [WORKING_STATES]);
  const paused: string[] = [];
  for (const { id } of rows) {
    await db.transaction(async (tx) => {
      const { state } = await lockJob(tx, id);
      if (!isWorking(state)) return;
      const action = { action: 'paused', reason: 'The command that ran it had ended.' };
      await moveJob(tx, id, 'paused', action, { resumeState: state });
      paused.push(id);
    });
  }
  return paused;
}
