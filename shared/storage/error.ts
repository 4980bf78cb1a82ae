import type { Failure, FailureKind } from './types.ts';

/** The code of a request that the store has not acted on, because credentials for it are late. */
export const CREDENTIALS_LATE = 'CredentialsLate';

export interface StoreErrorDetails extends Failure {
  status?: number;
  requestId?: string;
  retryAfterMs?: number;
}

/** A whole request failed. The message never holds a secret. */
export class StoreError extends Error implements Failure {
  override readonly name = 'StoreError';
  readonly kind: FailureKind;
  readonly code: string;
  readonly status?: number;
  readonly requestId?: string;
  readonly retryAfterMs?: number;
  readonly permission?: string;

  constructor(details: StoreErrorDetails) {
    super(details.message);
    this.kind = details.kind;
    this.code = details.code;
    this.status = details.status;
    this.requestId = details.requestId;
    this.retryAfterMs = details.retryAfterMs;
    this.permission = details.permission;
  }
}
