import type { VNode } from 'preact';
import type { Group } from '../../../../shared/jobs/group.ts';
import type { Job } from '../../../../shared/jobs/job.ts';
import { api } from '../../api/api.ts';
import { type Resource, useResource } from '../../hooks/use-resource.ts';
import { NOTHING_KEPT, NothingKept } from '../control/nothing-kept.tsx';

const AT_ONCE = 4;

/** The members with folders in which nothing is kept. A group does not carry their plans, so each is read. */
export function useAlarms({ jobs, planDigest }: Group): Resource<Job[]> {
  const sweeps = jobs
    .filter(({ warnings }) => planDigest && warnings.some(({ code }) => code === NOTHING_KEPT))
    .map(({ id }) => id)
    .join(' ');
  return useResource((signal) => readAlarms(sweeps.match(/\S+/g) ?? [], signal), [sweeps]);
}

async function readAlarms(ids: string[], signal: AbortSignal): Promise<Job[]> {
  const alarms: Job[] = [];
  for (let start = 0; start < ids.length; start += AT_ONCE) {
    const jobs = await Promise.all(ids.slice(start, start + AT_ONCE).map((id) => api.jobs.get(id, { signal })));
    alarms.push(...jobs.filter(({ plan }) => plan?.nothingKept?.length));
  }
  return alarms;
}

export function Alarms({ jobs, group: { startedAt } }: { jobs: Job[]; group: Group }): VNode {
  return (
    <>
      {jobs.map((job) => (
        <NothingKept key={job.id} job={{ ...job, startedAt }} place={`${job.store} / ${job.bucket}`} />
      ))}
    </>
  );
}
