import { startEmbeddedPostgres } from '../../db/embedded/server.ts';
import { generateKeys } from '../../services/sandbox/key-shapes.ts';
import { apiClient, keysSource } from '../support/api.ts';
import { hasRedis, startRedis } from '../support/redis.ts';
import {
  configFor,
  expectEmpty,
  LATENCY,
  median,
  PREFIX,
  startServe,
  startStore,
  sweep,
  TOKEN_ENV,
  timed,
  whole,
  withProcesses,
} from './rig.ts';

const THROTTLE = 3500;
const WORKER_CONCURRENCY = 4;

export const throttle = ({ keys }) =>
  withProcesses(async (processes) => {
    const count = keys / 5;
    const store = await startStore(processes);
    await store.fill(count);
    await store.configure({ throttleKeysPerSecond: THROTTLE });
    const { seconds } = await sweep((await startServe(processes, store)).api, store);
    const { refused, operations } = await store.stats();
    console.log(`\n${whole(count)} keys on a store that throttles above ${whole(THROTTLE)} keys/s`);
    console.log(
      `  ${whole(count / seconds)} keys/s, ${whole((100 * count) / seconds / THROTTLE)}% of the limit; ${refused} of ${operations.deleteBatch} deletes refused`,
    );
  });

export const small = () =>
  withProcesses(async (processes) => {
    const store = await startStore(processes);
    const { api } = await startServe(processes, store);
    const source = keysSource([...generateKeys({ count: 10, prefix: PREFIX })]);
    const times = [];
    for (let run = 0; run < 21; run++) {
      await store.fill(10);
      times.push(1000 * (await timed(() => api.run({ bucket: store.bucket, source }))));
      await expectEmpty(store, 'bucketsweep');
    }
    console.log(
      `\nA 10-key job, near\n  median ${whole(median(times))} ms; the first on a new service ${whole(times[0])} ms; the slowest ${whole(Math.max(...times))} ms`,
    );
  });

const deletionRate = (workers: number, keys: number) =>
  withProcesses(async (processes) => {
    const postgres = await startEmbeddedPostgres(`${processes.folder}/ledger`, () => undefined);
    const redis = hasRedis ? await startRedis() : undefined;
    try {
      const store = await startStore(processes);
      await store.fill(keys);
      await store.configure({ latencyMs: LATENCY.far });
      const options = {
        config: configFor(store, { worker: { concurrency: WORKER_CONCURRENCY } }),
        env: { ...TOKEN_ENV, DATABASE_URL: postgres.url, REDIS_URL: redis?.url },
      };
      const api = await processes.start('api', options);
      await Promise.all(Array.from({ length: workers }, () => processes.start('worker', options)));
      const { job } = await sweep(
        apiClient(() => api.url, TOKEN_ENV.BUCKETSWEEP_TOKEN),
        store,
      );
      return (1000 * keys) / (Date.parse(job.finishedAt) - Date.parse(job.startedAt));
    } finally {
      await Promise.all(processes.launched.map((one) => one.stop()));
      await Promise.all([postgres.stop(), redis?.stop()]);
    }
  });

export async function workers({ keys }) {
  const [one, four] = [await deletionRate(1, keys), await deletionRate(4, keys)];
  console.log(
    `\nWorkers with a concurrency of ${WORKER_CONCURRENCY} each, far, on ${hasRedis ? 'Redis' : 'the Postgres queue'}`,
  );
  console.log(
    `  deletion rate: one ${whole(one)} keys/s, four ${whole(four)} keys/s, ${(four / one).toFixed(2)} times`,
  );
}
