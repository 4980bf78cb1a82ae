import { setMaxListeners } from 'node:events';
import pMap from 'p-map';
import { isAboutAccount } from '../storage/classify.ts';
import { StoreError } from '../storage/error.ts';
import { cleanUp } from './clean-up.ts';
import { DELETE_CHECKS } from './deletes.ts';
import { type Check, differs, type Finding, fails, holds, untested } from './finding.ts';
import { Folder, orNothing, type Place } from './folder.ts';
import { KEY_CHECKS } from './keys.ts';
import { fillForListings, LISTING_CHECKS } from './listings.ts';
import { VERSION_CHECKS } from './versions.ts';

export interface SelfTest {
  checks: (Finding & { name: string })[];
  settings: Record<string, boolean>;
  /** How many of its own objects, versions and uploads it could not remove. */
  leftBehind: number;
}

const CHECKS_MS = 35_000;
const CLEAN_UP_MS = 15_000;

const BUCKET_CHECKS: Check[] = [
  {
    name: 'versioning',
    async run(folder) {
      const { client, bucket } = folder.place;
      folder.versioning = await client.getVersioning(bucket, folder);
      if (folder.versioning === 'partial') return differs('It leaves out some keys, which a delete erases.');
      return folder.versioning === 'unsupported'
        ? differs('The store has none.')
        : holds(`It is ${folder.versioning}.`);
    },
  },
  {
    name: 'lock',
    async run(folder) {
      const lock = await folder.place.client.getLock(folder.place.bucket, folder);
      return lock === 'disabled' ? holds('There is none.') : differs(`Object lock is ${lock}.`);
    },
  },
  {
    name: 'clock',
    async run({ place }) {
      const seconds = Math.round(place.client.clockOffsetMs() / 1000);
      return Math.abs(seconds) < 5
        ? holds('It agrees with this machine’s.')
        : differs(`It is ${seconds} s off; jobs allow for that.`);
    },
  },
];

/** One object first, so that a lock or a missing right leaves no more than that behind. */
const WRITE_AND_ERASE: Check = {
  name: 'write-and-erase',
  async run(folder) {
    // The client makes sure that the endpoint serves this bucket before it asks about a key.
    await folder.head({ key: 'first' }).catch((error: unknown) => {
      if (!(error instanceof StoreError) || error.kind !== 'denied') throw error;
    });
    const versionId = await folder.put('first');
    await folder.deleteOne({ key: 'first', versionId });
    if (
      versionId === undefined &&
      folder.versioning === 'enabled' &&
      !(await folder.list('', 'listVersions').catch(orNothing))
    ) {
      folder.untraceable++;
      return fails('The bucket is versioned, but its versions are neither named nor listed, so none could be removed.');
    }
    await fillForListings(folder);
    return holds('The credentials may do both.');
  },
};

/** Tries the store in one new folder, and removes what it wrote, also when it is interrupted. */
export async function runSelfTest(place: Place, interrupt: AbortSignal): Promise<SelfTest> {
  const folder = new Folder(place, AbortSignal.any([interrupt, after(CHECKS_MS)]));
  setMaxListeners(0, folder.signal);
  const checks: SelfTest['checks'] = [];
  const make = async (some: Check[], concurrency: number): Promise<void> => {
    checks.push(
      ...(await pMap(some, async (check) => ({ name: check.name, ...(await attempt(check, folder)) }), {
        concurrency,
      })),
    );
  };
  let leftBehind = 0;
  try {
    await make([...BUCKET_CHECKS, WRITE_AND_ERASE], 1);
    if (checks.at(-1)?.verdict === 'holds')
      await make([...LISTING_CHECKS, ...KEY_CHECKS, ...DELETE_CHECKS, ...VERSION_CHECKS], 4);
  } finally {
    folder.signal = after(CLEAN_UP_MS);
    setMaxListeners(0, folder.signal);
    leftBehind = await cleanUp(folder).catch(() => folder.written.size);
  }
  return { checks, settings: Object.assign({}, ...checks.map(({ settings }) => settings)), leftBehind };
}

/** Node 20 can collect an `AbortSignal.timeout` that only another signal refers to. */
function after(ms: number): AbortSignal {
  const controller = new AbortController();
  setTimeout(() => controller.abort(), ms).unref();
  return controller.signal;
}

async function attempt(check: Check, folder: Folder): Promise<Finding> {
  const reason = check.unless?.(folder);
  if (reason) return untested(reason);
  try {
    return await check.run(folder);
  } catch (error) {
    if (folder.signal.aborted || (error as Error).name === 'TimeoutError')
      return fails('It was cut short: the store is too slow, or the test was interrupted.');
    if (!(error instanceof StoreError)) throw error;
    return describe(error, check === WRITE_AND_ERASE);
  }
}

function describe({ kind, code, permission }: StoreError, isWrite: boolean): Finding {
  if (isAboutAccount(code))
    return fails(`The store refuses the whole account (${code}). See to its balance or standing.`);
  if (kind === 'unsupported' && !isWrite) return untested(`The store lacks a call that this needs (${code}).`);
  if (kind !== 'denied') return fails(`A request failed as ${kind} (${code}).`);
  const needed = permission ?? (isWrite ? 'the right to write here, or requesterPays' : 'the right to make this call');
  return fails(`A request was denied (${code}). The credentials need ${needed}.`);
}
