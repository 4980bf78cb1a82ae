import type { Logger } from 'pino';
import { type Fault, type FaultCode, faultName } from './fault.ts';

const WAIT_MS = { least: 250, most: 5000 };
/** Longer than any wait between tries, so a fault that has not come again for this long is over. */
const QUIET_MS = 10_000;
/** Buckets are asked about each second. */
const BUCKET_QUIET_MS = 2500;
/** One of these can be a single dropped connection or deadlock, which holds up nothing. */
const BLIPS: FaultCode[] = ['ledger_away', 'queue_away', 'internal_fault'];
const REPEATED = { times: 3, overMs: 1000 };

interface Episode extends Fault {
  firstMs: number;
  lastMs: number;
  times: number;
}

/** The faults that one process is waiting out. Each is logged when it begins and when it is over. */
export class FaultRegister {
  readonly #log: Logger;
  readonly #episodes = new Map<string, Episode>();

  constructor(log: Logger) {
    this.#log = log;
  }

  get isEmpty(): boolean {
    return this.#episodes.size === 0;
  }

  /** Returns how long to wait before trying again: about as long as the fault has lasted, so the waits double. */
  note(fault: Fault): number {
    const nowMs = performance.now();
    const known = this.#episodes.get(faultName(fault));
    if (!known) this.#log.warn(fault, 'had a fault; carrying on');
    const { firstMs = nowMs, times = 0 } = known ?? {};
    this.#episodes.set(faultName(fault), { ...fault, firstMs, lastMs: nowMs, times: times + 1 });
    return Math.min(WAIT_MS.most, Math.max(WAIT_MS.least, nowMs - firstMs)) * (1 - Math.random() / 4);
  }

  /** The names of the faults that last, and their bare codes. */
  lasting(): string[] {
    const lasting = [...this.#episodes.values()].filter((episode) => !isQuiet(episode) && !isBlip(episode));
    return [...new Set(lasting.flatMap((episode) => [episode.code, faultName(episode)]))];
  }

  /** Ends the faults that have stopped coming. A task's next try may go to another worker, so those are asked too. */
  sweep(lastsElsewhere: (name: string) => boolean): void {
    for (const [name, episode] of this.#episodes) {
      if (!isQuiet(episode) || lastsElsewhere(name)) continue;
      this.#episodes.delete(name);
      const { code, subject, firstMs, lastMs } = episode;
      this.#log.warn({ code, subject, seconds: Math.round((lastMs - firstMs) / 1000) }, 'the fault is over');
    }
  }
}

function isQuiet({ code, lastMs }: Episode): boolean {
  return performance.now() - lastMs > (code === 'store_failing' ? BUCKET_QUIET_MS : QUIET_MS);
}

function isBlip({ code, times, firstMs, lastMs }: Episode): boolean {
  return BLIPS.includes(code) && (times < REPEATED.times || lastMs - firstMs < REPEATED.overMs);
}
