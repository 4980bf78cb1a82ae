import type { LoggedRequest } from '../request-log.ts';
import type { SandboxState } from '../state.ts';
import type { Bucket } from '../store/bucket.ts';
import type { Batch } from '../wire/batch-request.ts';
import type { StoreRequest } from '../wire/request.ts';

/** An authenticated request to a bucket that exists. */
export interface Call {
  state: SandboxState;
  request: StoreRequest;
  bucket: Bucket;
  /** The objects named. A request to one object is a batch of one. */
  batch: Batch;
  /** Injected error codes, by key as text. */
  keyErrors?: Record<string, string>;
  logged: LoggedRequest;
}
