import type { FaultCode } from '../faults/fault.ts';

/** A fault of the queue alone. A Redis that is away fails with the same codes as a Postgres does. */
export class QueueError extends Error {
  override readonly name = 'QueueError';

  get fault(): FaultCode {
    if (/\b(READONLY|UNBLOCKED)\b/.test(this.message)) return 'queue_read_only';
    return /\b(OOM|MISCONF)\b/.test(this.message) ? 'queue_full' : 'queue_away';
  }
}

export async function within(timeoutMs: number, work: Promise<unknown>): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise((_, reject) => {
    timer = setTimeout(() => reject(new QueueError(`The queue did not answer within ${timeoutMs} ms.`)), timeoutMs);
  });
  try {
    await Promise.race([work, late]);
  } finally {
    clearTimeout(timer);
  }
}
