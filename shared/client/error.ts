import type { ProblemCode } from '../jobs/problem.ts';

/** The API's codes, and four of the client's own. A later server may add more. */
export type ErrorCode = ProblemCode | 'unreachable' | 'bad_reply' | 'report_cut' | 'unreadable_list';

export interface ErrorFacts {
  status?: number;
  url?: string;
  retryAfterMs?: number | undefined;
  cause?: unknown;
}

export class BucketsweepError extends Error {
  override readonly name = 'BucketsweepError';
  readonly code: ErrorCode;
  /** The HTTP status, or 0 if no reply had one to blame. */
  readonly status: number;
  /** The address of the server that gave that status. */
  readonly url: string | undefined;
  /** The cause and the remedy, which is also the message. */
  readonly detail: string;
  /** How long the server asked to be left alone. */
  readonly retryAfterMs: number | undefined;
  /** A change was sent and its answer was lost, so it may have been made. */
  uncertain = false;
  /** The key that the request had. With it, the request can be sent again and makes no second job. */
  idempotencyKey: string | undefined;

  constructor(code: ErrorCode, detail: string, { status = 0, url, retryAfterMs, cause }: ErrorFacts = {}) {
    super(detail, cause === undefined ? undefined : { cause });
    this.code = code;
    this.status = status;
    this.url = url;
    this.detail = detail;
    this.retryAfterMs = retryAfterMs;
  }

  /** The server is away or busy, so the same request may succeed later. */
  get transient(): boolean {
    return ['unreachable', 'certificate_pending'].includes(this.code) || [429, 502, 503, 504].includes(this.status);
  }
}

export function hasCode(error: unknown, code: ErrorCode): error is BucketsweepError {
  return error instanceof BucketsweepError && error.code === code;
}

export function unreachableText(url: string, cause: string): string {
  return `Cannot reach ${url} (${cause}). Check the address, and that the server is up.`;
}

/** `fetch` says only "fetch failed", and keeps what happened in the cause. */
export function causeText(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  if (error instanceof TypeError && error.cause instanceof Error) return causeText(error.cause);
  return error.message || ('code' in error ? String(error.code) : error.name);
}
