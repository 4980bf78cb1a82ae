// A user's program, which is compiled against the packed package and never run. A type that became `any` fails it.
import { BucketsweepError, createClient, type Job, type JobInput, type KeyRecord } from 'bucketsweep/client';

export const client = createClient({ url: new URL('http://127.0.0.1'), token: async () => 'token', fetch });
createClient({ url: '/', token: 'token', fetch: (url, init) => fetch(url, { ...init, credentials: 'omit' }) });
const { jobs, groups, manifests, policies } = client;
const { signal } = new AbortController();

// Whatever has a default may be left out.
const request: JobInput = { store: 's', bucket: 'b', source: { type: 'keys', keys: ['a', { key: 'b' }] } };
const job: Job = await jobs.wait((await jobs.submit(request, { idempotencyKey: 'k', signal })).id);
export const records: KeyRecord[] = await jobs.records(job.id, { outcome: 'failed', limit: 10 }).all();
export const digest: string = (await jobs.certificate(job.id)).statement.report.sha256;
await groups.submit({ jobs: [request], approval: 'manual' });
await manifests.upload(new Blob(['a']).stream(), { format: 'lines', signal });

// @ts-expect-error A field is misspelt.
await jobs.submit({ ...request, dryrun: true });
// @ts-expect-error A prefix source has no prefix.
await jobs.submit({ ...request, source: { type: 'prefix' } });
// @ts-expect-error A duration is text.
await jobs.submit({ ...request, filter: { olderThan: 30 } });
// @ts-expect-error There is no such state.
job.state === 'done';
// @ts-expect-error A job may have no sizes.
job.bytes.planned;
// @ts-expect-error There is no such outcome.
jobs.records(job.id, { outcome: 'gone' });
// @ts-expect-error A limit is a number.
jobs.list({ limit: 'all' });
// @ts-expect-error There is no such breakdown.
await jobs.breakdown(job.id, { by: 'owner' });
// @ts-expect-error There is no such format.
await manifests.upload('a', { format: 'doc' });
// @ts-expect-error An array's items would be joined into one key.
await manifests.upload(['a', 'b']);
// @ts-expect-error A group has no bucket.
(await groups.get('id')).bucket;
// @ts-expect-error A run is no job.
(await policies.run('name')).id;
// @ts-expect-error A certificate has no such field.
(await jobs.certificate(job.id)).statement.nothing;
for await (const record of client.audit({ bucket: 'b', key: 'k' })) {
  // @ts-expect-error A key is text.
  record.key satisfies number;
}

export function isGone(error: unknown): boolean {
  // @ts-expect-error There is no such code.
  if (error instanceof BucketsweepError && error.code === 'missing') return true;
  return error instanceof BucketsweepError && error.code === 'not_found' && error.status === 404;
}
