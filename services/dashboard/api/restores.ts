import type { Abortable, Job, JobsQuery, Page } from '../../../shared/client/index.ts';
import { isRestore } from '../../../shared/jobs/linked.ts';
import { api } from './api.ts';

/** During an upgrade, an older server may answer a newer page. */
export function withRestores(job: Job): Job {
  return { ...job, restores: isRestore(job) };
}

export async function listJobs(query: JobsQuery & Abortable): Promise<Page<Job>> {
  const page = await api.jobs.list(query).page();
  return { ...page, items: page.items.map(withRestores) };
}
