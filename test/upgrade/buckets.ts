import { numbered } from '../support/api.ts';

const LONG_AGO_MS = Date.UTC(2020, 0, 1);
export const KEYS = numbered(6);

const VERSIONING = {
  finished: 'enabled',
  waiting: 'enabled',
  paused: undefined,
  retried: undefined,
  'crashed-planning': undefined,
  'crashed-deleting': 'enabled',
  'crashed-verifying': undefined,
};

/** A bucket for each job of the stored ledger, as it was before the job. The sandbox gives the same ids each time. */
export function fillBuckets(sandbox) {
  for (const [name, versioning] of Object.entries(VERSIONING)) {
    sandbox.createBucket(name, { versioning }).putMany([...KEYS, 'q'], { modifiedMs: LONG_AGO_MS, size: 1 });
  }
}
