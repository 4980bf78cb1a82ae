import type { Database } from '../../../db/connection/database.ts';
import { findUnsettledGroups, settleGroup } from '../../../db/groups/settle.ts';
import { lockJob } from '../../../db/ledger/jobs.ts';
import { moveJob } from '../../../db/ledger/states.ts';
import { configSchema } from '../../../shared/config/schema.ts';
import { isWorking, WORKING_STATES } from '../../../shared/jobs/state.ts';

/**
 * A worker carries on every job at work in its ledger, and starts every scheduled one that is due. Pausing them first
 * means that only the one asked for runs.
 * Returns what was paused, by id: for a member, its group.
 */
export async function pauseLeftovers(db: Database): Promise<Map<string, 'Job' | 'Group'>> {
  // A group whose last plan was sealed just before a crash starts here, and not under the next worker.
  await settleGroups(db);
  const rows = await db.query<{ id: string }>('SELECT id FROM jobs WHERE state = ANY($1)', [
    [...WORKING_STATES, 'scheduled'],
  ]);
  const paused = new Map<string, 'Job' | 'Group'>();
  for (const { id } of rows) {
    await db.transaction(async (tx) => {
      const { state, groupId } = await lockJob(tx, id);
      if (!isWorking(state) && state !== 'scheduled') return;
      const action = { action: 'paused', reason: 'The command that ran it had ended.' };
      await moveJob(tx, id, 'paused', action, { resumeState: state });
      paused.set(groupId ?? id, groupId ? 'Group' : 'Job');
    });
  }
  // A command that only looks has no worker to bring a group into line with its members.
  if (paused.size > 0) await settleGroups(db);
  return paused;
}

async function settleGroups(db: Database): Promise<void> {
  for (const id of await findUnsettledGroups(db)) {
    await db.transaction((tx) => settleGroup(tx, id, configSchema.parse({}).approvalExpiryHours));
  }
}
