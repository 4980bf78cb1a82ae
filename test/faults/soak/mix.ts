import { keysSource, prefixSource } from '../../support/api.ts';
import type { Random } from '../../support/random.ts';
import { REGIONS } from '../rig/rig.ts';
import { entryName } from '../rig/witness.ts';
import { BYSTANDERS, newBucketName, type Workload } from '../rig/workload.ts';
import { rewriteWhenDeleted } from './other-writer.ts';

/** Every job makes at least this many requests, unless it is cancelled. */
export const FEWEST_REQUESTS = 16;

const KINDS = ['unversioned', 'current', 'current', 'all', 'all', 'noncurrent'] as const;
const ENDINGS = ['', '', '', '.log', ' a+b%20', '/报告', '&<x>', '/../up'];
/** Far from any attempt, so that no old marker can be taken for the job's. */
const LONG_AGO_MS = Date.UTC(2020, 0, 1);

/** A bucket and a job, both drawn from `random`. */
export function drawWorkload(sandbox, random: Random): Workload {
  const kind = random.pick(KINDS);
  const sourceType = random.pick(['prefix', 'prefix', 'keys', 'manifest']);
  const bucket = sandbox.createBucket(newBucketName(), kind === 'unversioned' ? {} : { versioning: 'enabled' });
  const keys = Array.from({ length: random.between(700, 1200) }, (_, index) => `p/${index}${random.pick(ENDINGS)}`);
  const locked = fill(bucket, [...keys, ...BYSTANDERS], random);
  const denied = new Set(keys.filter(() => random.chance(0.01)));
  bucket.deny((key) => denied.has(key));

  // A list leaves out some keys that lie between its own, and a filtered prefix does too.
  const filtered = sourceType === 'prefix' && random.chance(0.3);
  const chosen = keys.filter((key) =>
    sourceType === 'prefix' ? !(filtered && /\.log$/.test(key)) : random.chance(0.9),
  );
  const before = bucket.versions();
  const histories = new Map(chosen.map((key) => [key, []]));
  for (const version of before) histories.get(version.key)?.push(version);
  const refused = (version) => denied.has(version.key) || locked.has(version.versionId);

  const expected = new Map<string, string>();
  for (const [key, [newest, ...older]] of histories) {
    if (kind === 'unversioned' || kind === 'current') {
      const done = kind === 'current' ? 'marked' : 'deleted';
      if (sourceType !== 'prefix' || !newest.marker)
        expected.set(entryName({ key }), denied.has(key) ? 'failed' : done);
      continue;
    }
    for (const version of older) expected.set(entryName(version), refused(version) ? 'failed' : 'deleted');
    if (kind === 'noncurrent') continue;
    const covers = older.some((version) => !version.marker && refused(version));
    expected.set(entryName(newest), covers ? 'skipped' : refused(newest) ? 'failed' : 'deleted');
  }

  const request = {
    store: random.pick(Object.keys(REGIONS)),
    bucket: bucket.name,
    source: sourceType === 'prefix' ? prefixSource('p/') : keysSource(chosen),
    versions: kind === 'unversioned' ? 'current' : kind,
    filter: filtered ? { exclude: ['**/*.log'] } : undefined,
    batchSize: random.between(10, Math.floor(expected.size / FEWEST_REQUESTS)),
    verify: random.chance(0.4),
  };
  const manifest = sourceType === 'manifest' ? chosen.map((key) => JSON.stringify({ key })).join('\n') : undefined;
  const mayBeRewritten = (key) =>
    ['deleted', 'marked'].includes(expected.get(entryName({ key }))) && random.chance(0.02);
  const written = rewriteWhenDeleted({ bucket }, new Set(random.chance(0.6) ? chosen.filter(mayBeRewritten) : []));
  return { bucket, before, request, manifest, expected, written };
}

/** Gives each key a history of versions and markers, and returns the ids of the versions that it locked. */
function fill(bucket, keys: string[], random: Random): Set<string> {
  const locked = new Set<string>();
  for (const key of keys) {
    const entries = bucket.options.versioning ? random.between(1, 3) : 1;
    for (let age = 0; age < entries; age++) {
      const modifiedMs = LONG_AGO_MS + age * 60_000;
      if (age > 0 && random.chance(0.3)) bucket.putMarker(key, { modifiedMs });
      else if (entries > 1 && random.chance(0.02)) locked.add(bucket.put(key, { modifiedMs, lock: 'compliance' }));
      else bucket.put(key, { modifiedMs });
    }
  }
  return locked;
}
