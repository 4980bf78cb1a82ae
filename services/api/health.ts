import type { z } from 'zod';
import type { Db } from '../../db/connection/database.ts';
import { checkWritable, faultOf, readFaults } from '../../db/connection/faults.ts';
import { countWorkers } from '../../db/work/dispatch.ts';
import { bucketFault, FAULT_CODES, FAULTS, type FaultCode, faultName } from '../../shared/faults/fault.ts';
import type { FaultRegister } from '../../shared/faults/register.ts';
import type { Job } from '../../shared/jobs/job.ts';
import type { readinessSchema } from '../../shared/jobs/replies.ts';
import { isWorking } from '../../shared/jobs/state.ts';
import type { Doorbell } from '../../shared/queue/queue.ts';

/** Every poll of a job asks, so one look at Postgres serves for this long. */
const FRESH_MS = 1000;

type Readiness = z.output<typeof readinessSchema>;

type Watched = Pick<Job, 'state' | 'store' | 'bucket' | 'warnings'>;

export interface Health {
  /** Throws if Postgres is away. With any other fault jobs can still be read, so that is only `degraded`. */
  readiness(): Promise<Readiness>;
  /** Adds to a job at work a warning for each fault that holds it up. They are never stored. */
  withFaults<Shown extends Watched>(job: Shown): Promise<Shown>;
  /** Registers the fault behind an error. */
  note(error: unknown): void;
}

interface Standing {
  workers: number;
  has(name: string): boolean;
}

export function openHealth(db: Db, doorbell: Doorbell, faults: FaultRegister): Health {
  const note = (error: unknown): void => void faults.note(faultOf(error));
  const look = async (): Promise<Standing> => {
    const workers = await countWorkers(db);
    // This also takes the connections off a server that was demoted, whose copy of a job would be old.
    await checkWritable(db).catch(note);
    const isShown = await readFaults(db);
    const own = faults.lasting();
    return { workers, has: (name) => own.includes(name) || isShown(name) };
  };
  let latest: { atMs: number; standing: Promise<Standing | undefined> } | undefined;

  return {
    note,
    async readiness() {
      // A real message, since a replica or a full Redis still answers reads.
      const ringing = doorbell.ring([{ type: 'wake' }]).then(() => undefined, faultOf);
      const { workers, has } = await look();
      const refusal = await ringing;
      const codes = FAULT_CODES.filter((code) => code === refusal?.code || has(code));
      return {
        status: codes.length === 0 && workers > 0 ? 'ready' : 'degraded',
        queue: refusal ? 'down' : 'up',
        workers,
        faults: codes.length > 0 ? codes : undefined,
      };
    },
    async withFaults(job) {
      if (!isWorking(job.state)) return job;
      if (!latest || performance.now() - latest.atMs > FRESH_MS) {
        latest = { atMs: performance.now(), standing: look().catch((error: unknown) => void note(error)) };
      }
      const standing = await latest.standing;
      const codes = standing ? FAULT_CODES.filter((code) => holdsUp(job, code, standing)) : [];
      return { ...job, warnings: [...codes.map((code) => ({ code, detail: FAULTS[code] })), ...job.warnings] };
    },
  };
}

function holdsUp({ store, bucket }: Watched, code: FaultCode, { workers, has }: Standing): boolean {
  if (code === 'no_worker') return workers === 0;
  return has(code) && (code !== 'store_failing' || has(faultName(bucketFault(store, bucket))));
}
