import type { Bucket } from '../../../services/sandbox/server.ts';
import type { VersionEntry } from '../../../services/sandbox/store/bucket.ts';
import { numbered, prefixSource } from '../../support/api.ts';
import { entryName } from './witness.ts';

/** A filled bucket, a job for it, and what must come of that, worked out without the service. */
export interface Workload {
  bucket: Bucket;
  before: VersionEntry[];
  request: Record<string, unknown>;
  /** The body of a manifest, which becomes the request's source. */
  manifest?: string;
  /** The outcome of each entry of the plan, by `entryName`. */
  expected: Map<string, string>;
  /** What another writer has put since, by key. Those keys are only checked for having been spared. */
  written: Map<string, string>;
}

/** Neighbours of the prefix `p/` that no job may touch. */
export const BYSTANDERS = ['p', 'p.', 'p0/0000001', 'o/0000001', 'q/p/0000001', 'P/0000001'];

let buckets = 0;
export const newBucketName = () => `faults${++buckets}-1250000000`;

/** `count` keys under `p/`, and a job that deletes them in batches of 50. */
export function plainWorkload(sandbox, count: number, { versioning, ...request } = {}): Workload {
  const bucket = sandbox.createBucket(newBucketName(), { versioning });
  const keys = numbered(count);
  bucket.putMany([...keys, ...BYSTANDERS]);
  return {
    bucket,
    before: bucket.versions(),
    request: { store: 's3', bucket: bucket.name, source: prefixSource('p/'), batchSize: 50, ...request },
    expected: new Map(keys.map((key) => [entryName({ key }), versioning ? 'marked' : 'deleted'])),
    written: new Map(),
  };
}
