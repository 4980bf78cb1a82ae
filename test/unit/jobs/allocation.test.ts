import { describe, expect, test } from 'vitest';
import { allocate } from '../../../shared/pacing/allocation.ts';
import { initialPace } from '../../../shared/pacing/pace.ts';
import { STAGE } from '../../../shared/plan/stage.ts';

let submitted = 0;
const job = (jobId, { inFlight = 0, ...more } = {}) => ({
  jobId,
  number: ++submitted,
  bucket: 'b',
  lane: 'large',
  stage: STAGE.objects,
  priority: 0,
  ready: 100,
  inFlight,
  reading: 0,
  deleting: inFlight,
  queuedDeletes: 0,
  overdue: 0,
  pending: 1e6,
  batchSize: 1000,
  waitedMs: 0,
  ...more,
});
const small = (jobId, more = {}) => job(jobId, { lane: 'small', pending: 10, ready: 1, ...more });
const crowd = (more = {}) => Array.from({ length: 30 }, (_, index) => small(`small${index}`, more));

function share(jobs, { pace = {}, budget = undefined, capacity = 12, silent = [] } = {}) {
  const room = (bucket) => ({
    pace: { ...initialPace(0), writeWindow: 64, ...pace },
    budget,
    isSilent: silent.includes(bucket),
  });
  const buckets = new Map(jobs.map(({ bucket }) => [bucket, room(bucket)]));
  return Object.fromEntries(allocate(jobs, { capacity, workers: 1, nowMs: 0, buckets }));
}

describe('a store’s slots', () => {
  test('equals share evenly, and a higher priority takes all', () => {
    expect(share([job('a'), job('b')])).toEqual({ a: 6, b: 6 });
    expect(share([job('a'), job('b', { priority: 1 })])).toEqual({ b: 12 });
  });

  test('a small job and a starved one each get a turn against any priority', () => {
    const jobs = [job('huge', { priority: 9 }), small('small'), job('starved', { waitedMs: 6000 })];

    expect(share(jobs)).toEqual({ huge: 10, small: 1, starved: 1 });
  });

  test('small jobs go by priority and then age, however long they have waited', () => {
    const jobs = [...crowd({ waitedMs: 60_000 }), small('pressing', { priority: 1 })].reverse();

    expect(Object.keys(share(jobs, { capacity: 3 }))).toEqual(['pressing', 'small0', 'small1']);
  });

  test.each([
    [0, 6],
    [9, 9],
    [-9, 3],
  ])('beside a crowd of small jobs, a large one of priority %i gets %i of 12', (priority, slots) => {
    const grants = share([...crowd({ waitedMs: 60_000 }), job('large', { priority })]);

    expect([grants.large, Object.keys(grants).length - 1]).toEqual([slots, 12 - slots]);
  });

  test('the one turn that a budget allows goes to the lane that has waited longest', () => {
    const room = { budget: { keysPerSecond: 1, bookedMs: 0 } };
    const large = [10, 20, 30, 40, 50, 60].map((seconds) => job(`large${seconds}`, { waitedMs: seconds * 1000 }));
    const list = small('list', { waitedMs: 6000, priority: 9 });

    expect(share([...large, small('small', { waitedMs: 11_000 })], room)).toEqual({ small: 1 });
    expect(share([...large, list], room)).toEqual({ large60: 1 });
    expect(share([list, small('prefix', { lane: 'unsized', waitedMs: 7000 })], room)).toEqual({ prefix: 1 });
  });

  test('a crowd on one bucket leaves another bucket its half', () => {
    const others = crowd({ bucket: 'other' }).map((one) => ({ ...one, jobId: `other-${one.jobId}` }));

    const granted = Object.keys(share([...crowd(), ...others]));

    expect(granted.filter((id) => id.startsWith('other'))).toHaveLength(6);
  });

  test('the window is shared by a bucket’s jobs, and not by other buckets', () => {
    const jobs = [job('a', { inFlight: 2 }), job('b', { inFlight: 1 }), job('c', { bucket: 'other' })];

    expect(share(jobs, { pace: { writeWindow: 3 } })).toEqual({ c: 3 });
  });

  test('a spent budget or a hold releases no delete, but sealing goes on', () => {
    const jobs = [job('deleting'), job('sealing', { stage: STAGE.seal, ready: 1 })];

    expect(share(jobs, { budget: { keysPerSecond: 1000, bookedMs: 900 } })).toEqual({ sealing: 1 });
    expect(share(jobs, { pace: { holdUntilMs: 1 } })).toEqual({ sealing: 1 });
  });
});

describe('a bucket that holds its slots for long', () => {
  const stuck = (bucket, slots) => job(bucket, { bucket, inFlight: slots, overdue: slots, priority: 9 });

  test('keeps them while it answers', () => {
    expect(share([stuck('slow', 12), job('waiting')])).toEqual({});
  });

  test('lends them to others once it is silent, and borrows none itself', () => {
    expect(share([stuck('hung', 12), job('waiting')], { silent: ['hung'] })).toEqual({ waiting: 12 });
  });

  test('leaves room for the next as bucket after bucket falls silent, within a bound', () => {
    const hung = [];
    for (const bucket of ['a', 'b', 'c', 'd', 'e', 'f', 'g', 'h']) {
      const grants = share([...hung, job(bucket, { bucket })], { silent: hung.map((one) => one.bucket) });
      hung.push(stuck(bucket, grants[bucket] ?? 0));
    }

    expect(hung.map(({ inFlight }) => inFlight)).toEqual([12, 12, 6, 3, 2, 1, 0, 0]);
  });
});
