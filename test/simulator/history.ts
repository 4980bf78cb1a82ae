import { restores, rulesOf } from '../../shared/deletion/guards.ts';
import { restoreRequest, retryRequest } from '../../shared/jobs/linked.ts';
import { toRecords } from '../../shared/records/record.ts';
import { seeded } from '../support/random.ts';
import { checkEffect, checkEnding } from './checks.ts';
import { drawQuirks, openStore, START_MS } from './store.ts';
import { step } from './worker.ts';

const KEYS = ['o/x', 'p/a', 'p/b', 'p/c', 'p/legal/d', 'q'];
const DAY_MS = 86_400_000;
const TROUBLED_STEPS = 25;
const MOST_STEPS = 600;

/** One seeded history: a bucket, another writer and some jobs. Returns the rules that were broken. */
export async function runHistory(seed: number, print?: (line: string) => void) {
  const world = openWorld(seed, print);
  const { random, store, jobs } = world;
  const problems: string[] = [];
  for (let count = random.pick([1, 1, 1, 2]); count > 0; count--) submit(world);

  for (; world.steps < MOST_STEPS; world.steps++) {
    if (world.isTroubled()) meddle(world);
    else for (const job of jobs) if (job.state === 'paused') job.state = 'cancelled';
    for (const job of jobs.filter(({ state, isChecked }) => !isChecked && state !== 'running' && state !== 'paused')) {
      job.isChecked = true;
      world.log(job, `ends: ${job.state}`);
      if (job.batches) problems.push(...checkEnding(world, job));
      if (job.batches && jobs.length < 6) follow(world, job);
    }
    const running = jobs.filter(({ state }) => state === 'running');
    if (running.length > 0) await step(world, random.pick(running));
    else if (jobs.every(({ isChecked }) => isChecked)) break;
    world.pass(random.chance(0.02) ? 20 * 60_000 : random.pick([1, 30, 400]));
  }
  if (world.steps === MOST_STEPS) problems.push('progress: a job does not end');
  world.pass(5000);
  problems.push(...world.effects.flatMap((effect) => [...checkEffect(world, effect)]));
  return { problems, jobs, effects: world.effects, store };
}

function openWorld(seed: number, print?: (line: string) => void) {
  const random = seeded(`history/${seed}`);
  const busyness = random.pick([0, 0.03, 0.1, 0.25]);
  let waiting = [];
  const quirks = { ...drawQuirks(random), namesNoMarkers: seed % 11 === 0, marksOnce: seed % 11 === 1 };
  const store = openStore(quirks, () => {
    world.pass(random.chance(0.05) ? random.between(200, 1200) : random.between(1, 20));
    if (world.isTroubled() && random.chance(busyness)) otherWriter(world);
    world.pass(1);
  });
  const world = {
    random,
    store,
    reader: { client: store.client, bucket: 'b' },
    steps: 0,
    jobs: [],
    requests: [],
    effects: [],
    /** What the other writer did, and when the bucket's versioning changed. */
    writes: [],
    switches: [],
    protect: random.chance(0.2) ? ['b/p/legal/'] : [],
    denied: new Set(KEYS.filter(() => random.chance(0.12))),
    isTroubled: () => world.steps < TROUBLED_STEPS,
    rulesOf: (job) => rulesOf(job, world),
    later: (delayMs, act) => waiting.push({ atMs: store.nowMs + delayMs, act }),
    pass(ms) {
      const untilMs = store.nowMs + ms;
      const due = waiting.filter(({ atMs }) => atMs <= untilMs).sort((a, b) => a.atMs - b.atMs);
      if (due.length > 0) waiting = waiting.filter((one) => !due.includes(one));
      for (const { atMs, act } of due) {
        store.nowMs = atMs;
        act();
      }
      store.nowMs = untilMs;
    },
    log: (who, text, detail = '') =>
      print?.(`${store.nowMs - START_MS}\t${who?.id ?? 'other'}\t${text} ${detail && JSON.stringify(detail)}`),
  };
  print?.(
    JSON.stringify({
      ...store.quirks,
      round: store.quirks.round?.name,
      protect: world.protect,
      denied: [...world.denied],
    }),
  );
  fill(world);
  return world;
}

/** An old past, in which versioning may have come and gone, and then a few writes just before the first job. */
function fill(world) {
  const { random, store } = world;
  const states = random.pick([
    ['unversioned'],
    ['unversioned'],
    ['enabled'],
    ['enabled'],
    ['unversioned', 'enabled'],
    ['enabled', 'suspended'],
  ]);
  store.nowMs -= 10 * DAY_MS;
  for (store.versioning of states) {
    for (let count = random.between(4, 10); count > 0; count--) {
      otherWriter(world);
      store.nowMs += 60_007;
    }
  }
  store.nowMs = START_MS;
  world.log(undefined, `versioning is ${store.versioning}`);
  for (let count = random.between(0, 2); count > 0; count--) {
    otherWriter(world);
    store.nowMs += random.between(1, 1500);
  }
}

function otherWriter(world) {
  const { random, store } = world;
  const key = random.pick(KEYS);
  const size = random.between(1, 2);
  // Now and then the very same bytes again, which only the time tells apart.
  const etag = `${size}-${random.chance(0.3) ? 'same' : store.nowMs}`;
  const version = random.chance(0.25)
    ? store.remove({ key }, undefined).made
    : store.put(key, { size, etag, storageClass: 'STANDARD' });
  world.writes.push({ key, atMs: store.nowMs });
  world.log(
    undefined,
    `${version && !version.marker ? 'puts' : 'deletes'} ${key}`,
    version && [version.id, version.etag],
  );
}

/** What people do while jobs run. */
function meddle(world) {
  const { random, store } = world;
  const job = random.pick(world.jobs);
  if (job.state === 'paused' && random.chance(0.5)) job.state = 'running';
  if ((job.state === 'running' || job.state === 'paused') && job.batches && random.chance(0.08))
    job.state = 'cancelled';
  if (random.chance(0.1)) world.denied.clear();
  if (random.chance(0.02)) world.protect = ['b/p/legal/'];
  if (random.chance(0.03)) {
    const switchVersioning = () => {
      store.versioning = store.versioning === 'enabled' ? 'suspended' : 'enabled';
      world.switches.push(store.nowMs);
      world.log(undefined, `versioning is ${store.versioning}`);
    };
    world.later(random.between(1, 100), switchVersioning);
  }
}

function submit(world) {
  const { random } = world;
  const isList = random.chance(0.4);
  const versions = random.pick([
    'current',
    'current',
    'current',
    'current',
    'all',
    'all',
    'noncurrent',
    'orphan-markers',
  ]);
  const byAge = { modifiedBefore: new Date(START_MS - DAY_MS).toISOString() };
  const filters = [
    undefined,
    undefined,
    byAge,
    { exclude: ['**/c'] },
    versions === 'orphan-markers' ? byAge : { minSize: 2 },
  ];
  const request = {
    store: 's',
    bucket: 'b',
    source: isList ? { type: 'keys' } : { type: 'prefix', prefix: 'p/' },
    versions,
    keepNewest: versions === 'noncurrent' ? random.between(0, 1) : undefined,
    filter: isList ? undefined : random.pick(filters),
    onlyIfUnchanged: random.chance(0.15) || undefined,
    verify: random.chance(0.4),
    batchSize: random.pick([1, 2, 1000]),
  };
  addJob(world, {
    request,
    origin: request,
    guards: {},
    keys: isList ? KEYS.filter(() => random.chance(0.6)) : undefined,
    missedKey: !isList && random.chance(0.15) ? random.pick(KEYS) : undefined,
    truth: { listed: new Set() },
    family: [],
  });
}

/** Retries or restores a job that has ended. As in the ledger, its retries form one chain. */
function follow(world, parent) {
  const { random } = world;
  const view = { id: parent.id, request: parent.request, onlyIfUnchanged: parent.guards.onlyIfUnchanged };
  const { plannedFromMs, clockErrorMs, listed } = parent.truth;
  const inherited = { follows: parent, guards: { ...parent.guards }, truth: { plannedFromMs, clockErrorMs, listed } };
  const records = parent.batches.flatMap(toRecords);
  const has = (...outcomes) => records.some(({ outcome }) => outcomes.includes(outcome));
  if ((has('failed', 'pending') || parent.leftovers.size > 0) && random.chance(0.8)) {
    const { origin, keys, family } = parent;
    addJob(world, { ...inherited, request: retryRequest(view), origin, keys, family });
  } else if (has('marked', 'failed', 'pending') && parent.origin.versions === 'current' && !restores(parent)) {
    const request = restoreRequest(view);
    addJob(world, { ...inherited, request, origin: request, restored: parent, family: [] });
  }
}

function addJob(world, fields) {
  const job = {
    ...fields,
    id: `job${world.jobs.length}`,
    state: 'running',
    tallies: [],
    leftovers: new Map(),
    warnings: new Set(),
  };
  job.verifies = job.request.verify || restores(job);
  job.family.push(job);
  world.jobs.push(job);
  world.log(job, 'is submitted', { ...job.request, keys: job.keys, missedKey: job.missedKey });
}
