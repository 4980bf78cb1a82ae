// A restore deletes markers, so its records say "deleted" of objects that came back. So do those of its retries, whose
// requests only name their parent.
import type { Abortable, Job, JobsQuery, Page } from '../../../shared/client/index.ts';
import { api } from './api.ts';

export type ShownJob = Job & { restores: boolean };

/** By job id. The answer never changes, and pages ask again at every refresh. */
const answers = new Map<string, boolean>();

export async function showJob(job: Job, signal?: AbortSignal): Promise<ShownJob> {
  const { source } = job.request;
  return {
    ...job,
    restores: source.type === 'retry' ? await isRestore(source.jobId, signal) : source.type === 'restore',
  };
}

export async function listJobs(query: JobsQuery & Abortable): Promise<Page<ShownJob>> {
  const page = await api.jobs.list(query).page();
  return { ...page, items: await Promise.all(page.items.map((job) => showJob(job, query.signal))) };
}

export async function isRestore(id: string, signal?: AbortSignal): Promise<boolean> {
  const answer = answers.get(id) ?? (await showJob(await api.jobs.get(id, { signal }), signal)).restores;
  answers.set(id, answer);
  return answer;
}
