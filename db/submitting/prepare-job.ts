import { referenceProblem } from '../../shared/config/references.ts';
import type { Config } from '../../shared/config/schema.ts';
import { type StoreUser, usableStore } from '../../shared/config/usable-store.ts';
import { Problem } from '../../shared/jobs/problem.ts';
import type { JobRequest, Submission } from '../../shared/jobs/request.ts';
import { checkListedPrefixes, checkPrefixManifest, checkSubmission } from '../../shared/jobs/request-rules.ts';
import { compareKeys } from '../../shared/keys/key.ts';
import { type ListSample, Sampler } from '../../shared/misreading/sample.ts';
import { slicesOf } from '../../shared/pacing/slices.ts';
import type { Entry } from '../../shared/plan/entry.ts';
import { sortInSlices } from '../../shared/plan/sort.ts';
import type { Db } from '../connection/database.ts';
import { requireManifest, useManifest } from '../sorting/manifests.ts';
import { type NewPiece, readSourcePiece, samplePiece, sourcePiece } from '../sorting/pieces.ts';
import { PIECE_ENTRIES, PieceWriter } from '../sorting/run-writer.ts';

/** The API for a token, or a worker for a policy. */
export interface Submitter extends StoreUser {
  db: Db;
  config: Config;
}

export interface PreparedJob {
  request: JobRequest;
  pieces?: NewPiece[];
  /** Writes what else is stored with the job, in the same transaction. Most jobs have nothing, and need none. */
  alongside?(tx: Db, id: string): Promise<void>;
}

/** Checks a submission and sorts its list. That comes before the transaction, which may not stay idle for long. */
export async function prepareJob(submitter: Submitter, submission: Submission): Promise<PreparedJob> {
  const { source, keep } = submission;
  checkSubmission(submission, usableStore(submitter, submission.store).provider);
  for (const [index, { reference }] of keep?.lists.entries() ?? []) {
    const problem = reference && referenceProblem(submitter.config.references, reference, submission.store);
    if (problem) throw new Problem('unknown_reference', `keep.lists[${index}].reference ${problem}.`);
  }
  const inline = source.type === 'keys' ? source.keys : source.type === 'prefixes' ? source.prefixes : undefined;
  const list = inline && (await sortKeys(inline));
  const isLong = list !== undefined && list.entries.length > PIECE_ENTRIES;
  const pieces = list && [samplePiece(list.sample)];
  if (list?.entries.length && !isLong) pieces?.push(sourcePiece(list.entries, 0));
  const manifests = manifestsOf(submission);
  const alongside = async (tx: Db, id: string): Promise<void> => {
    if (isLong) await storeKeys(tx, id, list.entries);
    for (const { manifestId, field } of manifests) {
      await useManifest(tx, manifestId, field, submitter.config.manifestExpiryHours);
    }
  };
  const request = { ...submission, source: await storedSource(submitter, submission) };
  return { request, pieces, ...((isLong || manifests.length > 0) && { alongside }) };
}

/** In the order of locking: two submissions that took the same lists in opposite orders could deadlock. */
function manifestsOf({ source, keep }: Submission): { manifestId: string; field: string }[] {
  const kept = (keep?.lists ?? [])
    .flatMap(({ manifestId }, index) => (manifestId ? [{ manifestId, field: `keep.lists[${index}]` }] : []))
    .sort((a, b) => compareKeys(a.manifestId, b.manifestId));
  return 'manifestId' in source && source.manifestId
    ? [{ manifestId: source.manifestId, field: 'source' }, ...kept]
    : kept;
}

async function storedSource({ db }: Submitter, { source, bucket }: Submission): Promise<JobRequest['source']> {
  if (source.type === 'keys') return { type: 'keys', count: source.keys.length };
  if (source.type !== 'prefixes') return source;
  const { prefixes = [], ...stored } = source;
  if (!source.manifestId) return { ...stored, count: prefixes.length };
  const manifest = await requireManifest(db, source.manifestId);
  checkPrefixManifest(manifest, bucket);
  // The job checks them all. A list that is wrong throughout is refused at once.
  checkListedPrefixes(
    (await readSourcePiece(db, { owner: source.manifestId, run: manifest.run ?? 0 }, 0)) ?? [],
    source.partial,
  );
  return { ...stored, count: manifest.keys };
}

interface KeyList {
  entries: Entry[];
  sample: ListSample;
}

async function sortKeys(keys: Extract<Submission['source'], { type: 'keys' }>['keys']): Promise<KeyList> {
  const entries: Entry[] = [];
  const sampler = new Sampler();
  let namesVersions = false;
  for await (const [slice] of slicesOf(keys)) {
    for (const item of slice) {
      const entry =
        typeof item === 'string' ? { key: item } : { key: item.key, versionId: item.versionId ?? undefined };
      sampler.add({ key: entry.key, versionId: entry.versionId, line: entries.push(entry) });
      namesVersions ||= entry.versionId !== undefined;
    }
  }
  return { entries: await sortInSlices(entries), sample: sampler.take({ namesVersions }) };
}

/** As the one run that the worker expects. */
async function storeKeys(tx: Db, jobId: string, entries: Entry[]): Promise<void> {
  const writer = new PieceWriter((work) => work(tx), { owner: jobId, run: 0 });
  for (const entry of entries) if (writer.push(entry)) await writer.flush();
  await writer.end();
}
