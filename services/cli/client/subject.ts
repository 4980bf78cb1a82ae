import { hasCode } from '../../../shared/client/error.ts';
import type { Abortable, Certificate, Client, GroupCertificate, Work } from '../../../shared/client/index.ts';
import type { Group } from '../../../shared/jobs/group.ts';
import type { Job } from '../../../shared/jobs/job.ts';
import { usageError } from '../exit.ts';

/** What an id on the command line names. A group is followed, approved and stopped as a job is. */
export type Subject = Job | Group;

export function isGroup(subject: Subject): subject is Group {
  return 'jobs' in subject;
}

export function kindOf(subject: Subject): 'job' | 'group' {
  return isGroup(subject) ? 'group' : 'job';
}

/** For the start of a sentence. */
export function titleOf(subject: Subject): string {
  return `${isGroup(subject) ? 'Group' : 'Job'} ${subject.id}`;
}

export function routesOf(api: Client, subject: Subject): Work<Subject, Certificate | GroupCertificate> {
  return isGroup(subject) ? api.groups : api.jobs;
}

/** The job or the group that has this id. */
export function find(api: Client, id: string, reading: Abortable): Promise<Subject> {
  return api.jobs.get(id, reading).catch((asJob: unknown) => {
    if (!hasCode(asJob, 'not_found')) throw asJob;
    return api.groups.get(id, reading).catch((asGroup: unknown) => {
      throw hasCode(asGroup, 'not_found') ? asJob : asGroup;
    });
  });
}

export function oneJob(subject: Subject, command: string): Job {
  if (!isGroup(subject)) return subject;
  throw usageError(
    `That is a group, and ${command} takes one job. See its jobs with: bucketsweep jobs --group ${subject.id}`,
  );
}
