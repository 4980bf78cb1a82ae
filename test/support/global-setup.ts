import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startEmbeddedPostgres } from '../../db/embedded/server.ts';
import { hasPgBouncer, PGBOUNCER_ADVICE } from './pgbouncer.ts';
import { hasRedis, REDIS_ADVICE, startRedis } from './redis.ts';

/** One Postgres and one Redis for the whole run. Each service under test gets a database of its own. */
export default async function setUp(project) {
  const folder = mkdtempSync(join(tmpdir(), 'bucketsweep-tests-'));
  const postgres = await startEmbeddedPostgres(folder, () => undefined);
  const redis = hasRedis ? await startRedis() : undefined;
  if (!redis) console.warn(REDIS_ADVICE);
  if (!hasPgBouncer) console.warn(PGBOUNCER_ADVICE);
  project.provide('postgresUrl', postgres.url);
  project.provide('redisUrl', redis?.url);
  return async () => {
    await Promise.all([postgres.stop(), redis?.stop()]);
    rmSync(folder, { recursive: true, force: true });
  };
}
