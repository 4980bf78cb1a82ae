import type { Db } from '../../db/connection/database.ts';
import { readFaults, showFaults } from '../../db/connection/faults.ts';
import type { Stores } from '../../shared/config/stores.ts';
import { bucketFault } from '../../shared/faults/fault.ts';
import type { FaultRegister } from '../../shared/faults/register.ts';
import type { Health } from '../api/health.ts';
import { type Loop, startLoop } from '../worker/loop.ts';

const LOOK_MS = 1000;

/** Shows this process's faults to the others, and sees when they are over. Without a fault it asks nothing. */
export function startMonitor(db: Db, stores: Stores, faults: FaultRegister, health: Health): Loop {
  let probing = false;
  const look = async (): Promise<number> => {
    for (const { name, client } of stores.values()) {
      for (const { bucket, problem } of client.failingBuckets()) faults.note({ ...bucketFault(name, bucket), problem });
    }
    if (faults.isEmpty) return LOOK_MS;
    // An idle process would otherwise take its own silence for the end of the fault.
    if (!probing) {
      probing = true;
      health
        .readiness()
        .catch(health.note)
        .finally(() => (probing = false));
    }
    const lasting = faults.lasting();
    await showFaults(db, lasting);
    const isShown = await readFaults(db);
    faults.sweep((name) => lasting.includes(name) || isShown(name));
    return LOOK_MS;
  };
  return startLoop(look, health.note);
}
