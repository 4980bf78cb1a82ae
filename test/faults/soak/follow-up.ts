import type { Rig } from '../rig/rig.ts';
import { entryName } from '../rig/witness.ts';
import type { Workload } from '../rig/workload.ts';
import { insist } from './insist.ts';

/** Lifts what refused a job's deletes and retries it, then restores what was only marked. Returns what is wrong. */
export async function followUp(rig: Rig, workload: Workload, id: string): Promise<string[]> {
  const { bucket, before, expected, request } = workload;
  const link = async (parent: string, action: string) => {
    const { status, body } = await insist(
      rig,
      `/v1/jobs/${parent}/${action}`,
      {},
      { 'idempotency-key': `${parent}/${action}` },
    );
    if (status === 409 && body.code === `nothing_to_${action}`) return undefined;
    if (status >= 300) throw new Error(`A ${action} was refused: ${JSON.stringify(body)}`);
    return rig.settled(body, 180_000);
  };
  const isUntouched = ({ key }) => !workload.written.has(key);
  const problems: string[] = [];

  bucket.deny(undefined);
  for (const { key } of before) bucket.unlock(key);
  const retry = await link(id, 'retry');
  if (retry?.state === 'paused') problems.push(`retry: it paused with ${JSON.stringify(retry.error)}`);
  const isPlanned = (await rig.settled({ id })).plannedAt !== null;
  const left = bucket.versions().filter(isUntouched);
  const isDoomed = ({ key, versionId, latest, marker }) =>
    expected.has(entryName({ key, versionId })) || (latest && !marker && expected.has(entryName({ key })));
  if (isPlanned)
    problems.push(...left.filter(isDoomed).map((version) => `retry: ${entryName(version)} is still there`));

  if (request.versions === 'current' && bucket.options.versioning) {
    for (const parent of retry ? [retry.id, id] : [id]) await link(parent, 'restore');
    const [was, is] = [before, bucket.versions()].map((versions) => versions.filter(isUntouched).map(entryName).join());
    if (was !== is) problems.push('restore: the bucket is not as it was');
  }
  return [...problems, ...checkWritten(workload)];
}

function* checkWritten({ bucket, written }: Workload) {
  const current = new Map(
    bucket
      .versions()
      .filter(({ latest, marker }) => latest && !marker)
      .map(({ key, versionId }) => [key, versionId]),
  );
  for (const [key, versionId] of written) if (current.get(key) !== versionId) yield `writer: ${key} was not spared`;
}
