/** What the service waits out by itself, and what a job that is held up says about it. */
export const FAULTS = {
  ledger_full: 'Postgres is out of space. Give it more; the job then goes on by itself.',
  ledger_read_only: 'Postgres is read-only, as a standby is. The job goes on once DATABASE_URL reaches a primary.',
  ledger_away: 'A process cannot use Postgres; its log has the cause. The job goes on when it can.',
  queue_full: 'Redis is out of memory, or cannot save. The job goes on once it takes writes again.',
  queue_read_only: 'Redis is a read-only replica. The job goes on once REDIS_URL reaches a primary.',
  queue_away: 'A process cannot use the queue; its log has the cause. The job goes on when it can.',
  store_failing:
    'The bucket has answered nothing, or only errors, for 10 s or more. The job keeps trying, and pauses if that lasts.',
  internal_fault: 'A step that runs in the background keeps failing. The log has the cause.',
  no_worker: 'No worker is alive. Start one; the job then goes on.',
} as const;

export type FaultCode = keyof typeof FAULTS;
export const FAULT_CODES = Object.keys(FAULTS) as [FaultCode, ...FaultCode[]];

export interface Fault {
  code: FaultCode;
  /** Tells apart faults that have one code. */
  subject?: string;
  /** For the log alone, as it can name a host. */
  problem: string;
}

export function faultName({ code, subject }: Pick<Fault, 'code' | 'subject'>): string {
  return subject === undefined ? code : `${code} ${subject}`;
}

export function bucketFault(store: string, bucket: string): Pick<Fault, 'code' | 'subject'> {
  return { code: 'store_failing', subject: `${store}/${bucket}` };
}
