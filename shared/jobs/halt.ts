import type { JobError } from './job.ts';

/** Stops a whole job. A task throws it; a decision returns it, so that what was settled is committed first. */
export class Halt extends Error {
  override readonly name = 'Halt';
  readonly state: 'paused' | 'failed';
  readonly error: JobError;

  constructor(state: 'paused' | 'failed', error: JobError) {
    super(error.detail);
    this.state = state;
    this.error = error;
  }
}
