import type { Group, Member } from '../../../../shared/jobs/group.ts';
import { api } from '../../api/api.ts';
import { type Resource, useResource } from '../../hooks/use-resource.ts';
import { type ShownAlarm, toShown } from '../review/alarms.tsx';

const AT_ONCE = 4;

/** The alarms of every member, for as long as the group has not started. A group has no review of its own. */
export function useAlarms({ jobs, planDigest, startedAt }: Group): Resource<ShownAlarm[]> {
  const members =
    planDigest && !startedAt ? jobs.filter(({ purgedAt, counts }) => !purgedAt && counts.pending > 0) : [];
  return useResource((signal) => readAlarms(members, signal), [members.map(({ id }) => id).join()]);
}

async function readAlarms(members: Member[], signal: AbortSignal): Promise<ShownAlarm[]> {
  const alarms: ShownAlarm[] = [];
  for (let start = 0; start < members.length; start += AT_ONCE) {
    const read = await Promise.all(members.slice(start, start + AT_ONCE).map((member) => alarmsOf(member, signal)));
    alarms.push(...read.flat());
  }
  return alarms;
}

async function alarmsOf({ id, store, bucket }: Member, signal: AbortSignal): Promise<ShownAlarm[]> {
  const place = (
    <a href={`#/jobs/${id}`}>
      {store} / {bucket}
    </a>
  );
  return toShown(await api.jobs.review(id, { signal })).map((alarm) => ({ ...alarm, place }));
}
