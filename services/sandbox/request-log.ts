import type { Provider } from '../../shared/storage/types.ts';
import type { NamedTarget } from './conditions/fault.ts';
import type { Operation } from './wire/routing.ts';

const MAX_REQUESTS = 20_000;
const MAX_TARGETS = 1_000_000;

export interface LoggedRequest {
  operation: Operation | 'unknown';
  dialect: Provider;
  bucket: string;
  /** 0 until a reply is sent, and for good after a reset or a hang. */
  status: number;
  /** The error code of a refused request. */
  code?: string;
  /** Keys named by the request; for a listing, entries returned. */
  keyCount: number;
  quiet: boolean;
  bodyBytes: number;
  /** When it arrived, by the machine's clock. */
  atMs: number;
  requestId: string;
  targets?: NamedTarget[];
}

export interface Stats {
  requests: number;
  /** Requests by operation, refused ones included. */
  operations: Partial<Record<LoggedRequest['operation'], number>>;
  /** Requests refused by the throttle. */
  refused: number;
  faults: number;
  peakConcurrentDeletes: number;
}

/** The latest requests in order of arrival, and totals over all of them. */
export class RequestLog {
  readonly entries: LoggedRequest[] = [];
  stats: Stats = emptyStats();
  private loggedTargets = 0;
  private deletesInFlight = 0;

  add(entry: LoggedRequest): void {
    this.stats.requests++;
    this.stats.operations[entry.operation] = (this.stats.operations[entry.operation] ?? 0) + 1;
    this.entries.push(entry);
    this.loggedTargets += entry.targets?.length ?? 0;
    if (this.entries.length <= MAX_REQUESTS && this.loggedTargets <= MAX_TARGETS) return;
    // Recounted, because a test may have emptied the array itself.
    if (this.entries.length > MAX_REQUESTS || this.countTargets() > MAX_TARGETS) {
      this.entries.splice(0, this.entries.length >> 1);
    }
    this.loggedTargets = this.countTargets();
  }

  /** Counts a delete as in flight until the function returned is called. */
  startDelete(): () => void {
    this.stats.peakConcurrentDeletes = Math.max(this.stats.peakConcurrentDeletes, ++this.deletesInFlight);
    return () => {
      this.deletesInFlight--;
    };
  }

  reset(): void {
    this.entries.length = 0;
    this.loggedTargets = 0;
    this.stats = emptyStats();
  }

  private countTargets(): number {
    return this.entries.reduce((sum, entry) => sum + (entry.targets?.length ?? 0), 0);
  }
}

function emptyStats(): Stats {
  return { requests: 0, operations: {}, refused: 0, faults: 0, peakConcurrentDeletes: 0 };
}
