import { addWarnings } from '../../../db/ledger/jobs.ts';
import { firstKeyFrom, type Run, readSample } from '../../../db/sorting/pieces.ts';
import { mayHaveVersions } from '../../../shared/deletion/guards.ts';
import { unchecked } from '../../../shared/deletion/warnings.ts';
import { Halt } from '../../../shared/jobs/halt.ts';
import type { Warning } from '../../../shared/jobs/problem.ts';
import {
  type Asked,
  describeMisreading,
  describeTwin,
  describeUnreadVersion,
} from '../../../shared/misreading/advice.ts';
import { findMisreadings, findTwin } from '../../../shared/misreading/explain.ts';
import { type Found, lookUpSample } from '../../../shared/misreading/look-up-sample.ts';
import { Lookup } from '../../../shared/misreading/lookup.ts';
import { findDroppedVersion, findUnreadVersion } from '../../../shared/misreading/versions.ts';
import { providerKeyProblem } from '../../../shared/storage/rules.ts';
import type { StoreContext } from '../context.ts';

export interface CheckState {
  check: Run;
}

/** A store that keeps failing its listings may still delete. */
const MAX_TRIES = 4;

/** Looks up a sample of a key list, and fails the job if the store shows that the list meant other keys. */
export async function checkList(context: StoreContext, run: Run): Promise<void> {
  const { db, task } = context;
  const warnings = task.setbacks < MAX_TRIES ? await check(context, run) : [LISTING_FAILS];
  await addWarnings(db, task.job.id, warnings);
}

async function check(context: StoreContext, run: Run): Promise<Warning[]> {
  const { db, task, store, reader } = context;
  const { request, versioning } = task.job;
  const sample = await readSample(db, run.owner);
  if (!sample?.total) return [];
  const mayNameVersions = request.versions !== 'current' || sample.namesVersions || sample.keys[0]?.cells !== undefined;
  const lookup = new Lookup(reader, mayNameVersions && mayHaveVersions(versioning) ? 'listVersions' : 'listObjects');
  // A key that the provider cannot hold fails, in plain sight.
  const keys = sample.keys.filter(({ key }) => !providerKeyProblem(store.provider, key));
  if (keys.length === 0) return [];
  const found = await lookUpSample(lookup, { ...sample, keys }, request.bucket);
  if (found.present.length + found.absent.length === 0) return [unchecked('that its keys exist')];

  if (!request.asWritten) {
    const asked = { request, provider: store.provider, sample, present: found.present };
    const detail = await misreading(context, run, { lookup, found, asked });
    if (detail) throw new Halt('failed', { code: 'misread_source', detail });
  }
  if (found.present.length > 0) return [];
  const lookedUp = new Set(found.absent.map(({ key }) => key)).size;
  const detail =
    `None of the keys that were looked up exists (${lookedUp} of ${sample.total}). A store reports such a key as ` +
    'deleted all the same. Check the bucket, and that the names are whole keys.';
  return [{ code: 'none_found', detail }];
}

/** What the store shows that the list may have meant, if anything. */
async function misreading(
  { db, task, reader }: StoreContext,
  run: Run,
  { lookup, found, asked }: { lookup: Lookup; found: Found; asked: Asked },
): Promise<string | undefined> {
  const list = { bucket: asked.request.bucket, firstListedFrom: (text: string) => firstKeyFrom(db, run, text) };
  const [first, ...others] = await findMisreadings(lookup, found, list);
  const dropped = first && mayHaveVersions(task.job.versioning) ? await findDroppedVersion(reader, first) : undefined;
  const unread = dropped ?? findUnreadVersion(lookup, found.present);
  if (unread) return describeUnreadVersion(unread, asked);
  if (first) return describeMisreading(first, others, asked);
  const twin = await findTwin(lookup, found, list);
  return twin && describeTwin(twin, asked);
}

const LISTING_FAILS = {
  code: 'unchecked',
  detail: 'The store kept failing to list, so the job could not check that its keys exist.',
};
