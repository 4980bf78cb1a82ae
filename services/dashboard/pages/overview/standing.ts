import type { Job, JobState, Policy, Readiness } from '../../../../shared/client/index.ts';
import { isFinal, isWorking } from '../../../../shared/jobs/state.ts';
import { api } from '../../api/api.ts';
import { listJobs } from '../../api/restores.ts';
import type { Work } from '../../components/work-table.tsx';

export const RECENT_DAYS = 7;
const DAY_MS = 86_400_000;
const READ = 25;
const SHOWN = 5;

/** The newest work in one state. */
export interface InState {
  state: JobState;
  rows: Work[];
  /** The lists that have more of it. */
  more: ('jobs' | 'groups')[];
}

export interface Standing {
  readiness: Readiness;
  /** Those that are overdue or failing. */
  policies: Policy[];
  waiting: InState[];
  failed: InState[];
  going: InState[];
}

export async function readStanding(signal: AbortSignal): Promise<Standing> {
  const read = (...states: JobState[]): Promise<InState[]> =>
    Promise.all(states.map((state) => readState(state, signal)));
  const [readiness, policies, waiting, failed, going] = await Promise.all([
    api.readiness({ signal }),
    api.policies.list({ signal }).all(),
    read('awaiting_approval', 'paused'),
    read('failed', 'completed_with_failures'),
    read('running', 'verifying', 'planning', 'scheduled'),
  ]);
  return { readiness, policies: policies.filter(({ overdue, failing }) => overdue || failing), waiting, failed, going };
}

async function readState(state: JobState, signal: AbortSignal): Promise<InState> {
  const query = { state, limit: READ, signal };
  // While a group is at work, its members tell more than it does.
  const [jobs, groups] = await Promise.all([
    listJobs(query),
    isWorking(state) ? undefined : api.groups.list(query).page(),
  ]);
  const matters = ({ finishedAt }: Work): boolean =>
    !isFinal(state) || !finishedAt || Date.now() - Date.parse(finishedAt) < RECENT_DAYS * DAY_MS;
  // A member that awaits approval may only be waiting for the other members' plans.
  const standsAlone = ({ groupId }: Job): boolean =>
    !groupId || (state !== 'awaiting_approval' && !groups?.items.some(({ id }) => id === groupId));
  const lists = [
    { name: 'groups', page: groups, rows: groups?.items.filter(matters) ?? [] },
    { name: 'jobs', page: jobs, rows: jobs.items.filter(matters).filter(standsAlone) },
  ] as const;
  return {
    state,
    rows: lists.flatMap(({ rows }): Work[] => rows.slice(0, SHOWN)),
    more: lists
      .filter(({ page, rows }) => rows.length > SHOWN || (page?.nextCursor && page.items.slice(-1).every(matters)))
      .map(({ name }) => name),
  };
}

export function isEmpty(states: InState[]): boolean {
  return states.every(({ rows, more }) => rows.length + more.length === 0);
}
