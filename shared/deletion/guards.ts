import type { BucketVersioning } from '../jobs/job.ts';
import type { JobRequest } from '../jobs/request.ts';
import { protection, type StoreLimits } from '../selection/scope.ts';

/** What a job may do. They are fixed with its plan, and a retry or a restore starts with those of its parent. */
export interface Guards {
  /** The endpoint at which a worker last found the store. */
  location: string;
  /** The bucket's versioning when the plan was made. */
  approvedVersioning: BucketVersioning | null;
  /** Who wrote the first request. */
  author: string;
  needsSecondPerson: boolean;
  onlyIfUnchanged: boolean | null;
  /** When planning began, by the store's clock. An entry with no time or ETag of its own is older than this. */
  plannedFromMs: number;
}

export interface GuardedJob {
  guards: Guards;
  request: JobRequest;
  /** The request that chose the entries: the job's own, or for a retry that of the first job. */
  origin: JobRequest;
}

/** A job's guards, with what the store's configuration adds to them today. */
export interface Rules extends GuardedJob {
  isProtected(key: string): boolean;
}

export function rulesOf({ guards, request, origin }: GuardedJob, store: StoreLimits): Rules {
  // A restore removes only markers, which can take nothing from a protected prefix.
  const isProtected = restores({ origin }) ? (): boolean => false : protection(store, request.bucket);
  return { guards, request, origin, isProtected };
}

export function restores({ origin }: Pick<GuardedJob, 'origin'>): boolean {
  return origin.source.type === 'restore';
}

/** The job erases what an earlier one marked. */
export function erasesMarked({ origin }: Pick<GuardedJob, 'origin'>): boolean {
  return origin.source.type === 'erasure';
}

/** The job is to leave no version of the keys that it was given. */
export function erasesNamedKeys({ origin: { source, versions } }: Pick<GuardedJob, 'origin'>): boolean {
  return versions === 'all' && (source.type === 'keys' || source.type === 'manifest');
}

export function isVersioned(versioning: BucketVersioning | null): boolean {
  return versioning === 'enabled' || versioning === 'partial' || versioning === 'suspended';
}

export function mayHaveVersions(versioning: BucketVersioning | null): boolean {
  return versioning !== 'unversioned' && versioning !== 'unsupported';
}
