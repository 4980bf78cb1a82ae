// What a plan or a summary shows besides the job or the group itself.

import type { Abortable, Client, Listing, Page } from '../../../shared/client/index.ts';
import { type Group, MAX_GROUP_JOBS } from '../../../shared/jobs/group.ts';
import type { Job } from '../../../shared/jobs/job.ts';
import type { StoreSummary } from '../../../shared/jobs/store.ts';
import type { JobDetails } from '../views/selection.ts';
import type { Connection } from './connection.ts';
import { isGroup, type Subject } from './subject.ts';

/** One for a job, or one for each job of a group. */
export async function readDetails(connection: Connection, subject: Subject, reading: Abortable): Promise<JobDetails[]> {
  const { api } = connection;
  const jobs = isGroup(subject) ? await membersOf(api, subject, reading) : [subject];
  const stores = await storesOf(connection, subject, reading);
  const details: JobDetails[] = [];
  for (const job of jobs) {
    const credentials = stores.find(({ name }) => name === job.store)?.credentials;
    details.push({ job, credentials, ...(await listsOf(api, job, reading)) });
  }
  return details;
}

/** A group shows only a part of each. */
async function membersOf(api: Client, { id, jobs }: Group, reading: Abortable): Promise<Job[]> {
  const places = new Map(jobs.map((member, index) => [member.id, index]));
  const placeOf = (job: Job): number => places.get(job.id) ?? -1;
  const listed = await api.jobs.list({ group: id, limit: MAX_GROUP_JOBS, ...reading }).all();
  return listed.filter((job) => placeOf(job) >= 0).sort((one, other) => placeOf(one) - placeOf(other));
}

/** Today's credentials say nothing of a job that ended before this command began. */
async function storesOf(
  { api, isLocal, stores }: Connection,
  { finishedAt }: Subject,
  reading: Abortable,
): Promise<StoreSummary[]> {
  if (finishedAt !== null && !isLocal && stores.length === 0) return [];
  // A result must not be lost for want of this line.
  return api.stores
    .list(reading)
    .all()
    .catch(() => []);
}

/** Only their first pages: the commands `prefixes` and `retained` give the rest. */
async function listsOf(api: Client, job: Job, reading: Abortable): Promise<Pick<JobDetails, 'prefixes' | 'retained'>> {
  const firstPage = <Item>(list: Listing<Item>): Promise<Page<Item> | undefined> => list.page().catch(() => undefined);
  if (job.planDigest === null || job.purgedAt !== null) return {};
  const prefixes =
    job.request.source.type === 'prefixes' ? await firstPage(api.jobs.prefixes(job.id, reading)) : undefined;
  const retained =
    job.request.retain && job.request.dryRun ? await firstPage(api.jobs.retained(job.id, reading)) : undefined;
  return {
    prefixes: prefixes?.items,
    retained: retained && { units: retained.items, hasMore: retained.nextCursor !== null },
  };
}
