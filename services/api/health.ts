import { z } from 'zod';
import { countWorkers } from '../../db/work/dispatch.ts';
import type { ApiContext } from './route.ts';

export const readinessSchema = z.strictObject({
  status: z.enum(['ready', 'degraded']),
  queue: z.enum(['up', 'down']),
  workers: z.int(),
});

/** Throws if Postgres is away. Without the queue or workers, jobs are still accepted, so that is only `degraded`. */
export async function checkReadiness({
  db,
  checkQueue,
}: Pick<ApiContext, 'db' | 'checkQueue'>): Promise<z.output<typeof readinessSchema>> {
  const workers = await countWorkers(db);
  const queue = await checkQueue().then(
    () => 'up' as const,
    () => 'down' as const,
  );
  return { status: queue === 'up' && workers > 0 ? 'ready' : 'degraded', queue, workers };
}
