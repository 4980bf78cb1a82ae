import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { readPidFile } from '../../db/embedded/pid-file.ts';
import { apiClient, prefixSource } from '../support/api.ts';
import { openProcesses, until } from '../support/processes.ts';

export const BUCKET = 'bench';
export const PREFIX = 'data/';
export const LATENCY = {
  near: { list: 0, deleteBatch: 0, deleteOne: 0 },
  far: { list: 100, deleteBatch: 250, deleteOne: 20 },
};
export const TOKEN_ENV = { BUCKETSWEEP_TOKEN: 'bench-token' };

export const median = (values: number[]) => {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
};
export const percentile = (values: number[], share: number) =>
  values.toSorted((a, b) => a - b)[Math.ceil(values.length * share) - 1];
export const whole = (value: number) => Math.round(value).toLocaleString('en-US');

export async function timed(work: () => Promise<unknown>) {
  const startedMs = performance.now();
  await work();
  return (performance.now() - startedMs) / 1000;
}

export async function withProcesses(work) {
  const processes = openProcesses();
  try {
    return await work(processes);
  } finally {
    await processes.close();
  }
}

/** The sandbox, in a process of its own. */
export async function startStore(processes) {
  const child = processes.launch(['sandbox', '--port', '0', '--json']);
  const line = await until('the sandbox', () => /^\{.*\}\n/.exec(child.output())?.[0]);
  const { endpoint, accessKeyId, secretAccessKey } = JSON.parse(line);
  const control = apiClient(() => `${endpoint}/_sandbox/`, secretAccessKey);
  return {
    access: { endpoint, region: 'us-east-1', accessKeyId, secretAccessKey },
    bucket: BUCKET,
    configure: (settings) => control.post('configure', settings),
    stats: () => control.get('stats'),
    count: async () => (await control.get(`buckets/${BUCKET}`)).count,
    fillWith: (keys: string[]) =>
      control.request('PUT', `buckets/${BUCKET}`, { keys, size: 4096 }).then(async ({ body }) => {
        if (body.count !== keys.length) throw new Error('The store was not filled.');
        await control.request('DELETE', 'stats');
      }),
    add: (keys: string[]) => control.post(`buckets/${BUCKET}`, { keys, size: 4096 }),
    async fill(objects: number, shape = 'flat') {
      await control.request('PUT', `buckets/${BUCKET}`, { objects, shape, prefix: PREFIX, size: 4096 });
      await control.request('DELETE', 'stats');
      if ((await this.count()) !== objects) throw new Error('The store was not filled.');
    },
  };
}

export async function expectEmpty(store, tool: string) {
  const left = await store.count();
  if (left !== 0) throw new Error(`${tool} left ${left} objects in the store.`);
}

export const configFor = (store, more = {}) => ({
  stores: { s3: { provider: 's3', addressing: 'path', ...store.access } },
  ...more,
});

/** `bucketsweep serve` with its defaults. */
export async function startServe(processes, store) {
  const serve = await processes.start('serve', { config: configFor(store), env: TOKEN_ENV });
  const postgres = readPidFile(join(processes.dataDir, 'postgres'));
  return { serve, api: apiClient(() => serve.url, TOKEN_ENV.BUCKETSWEEP_TOKEN), postgresPid: postgres?.pid };
}

/** Empties the prefix, and returns the finished job with the seconds from submit to the reply that shows it. */
export async function sweep(api, store, onSubmit = (_job) => undefined) {
  let job: Awaited<ReturnType<typeof api.wait>>;
  const seconds = await timed(async () => {
    job = await api.submit({ bucket: store.bucket, source: prefixSource(PREFIX) });
    onSubmit(job);
    for (let waits = 0; !job.finishedAt && !job.error && waits < 100; waits++) job = await api.wait(job);
  });
  if (job.state !== 'completed') throw new Error(`The job is ${job.state}: ${JSON.stringify(job.error)}`);
  const certifySeconds = await timed(() =>
    until(
      'the certificate',
      async () => (await api.request('GET', `/v1/jobs/${job.id}/certificate`)).status === 200,
      600_000,
    ),
  );
  await expectEmpty(store, 'bucketsweep');
  return { job, seconds, certifySeconds };
}

const megabytes = (file: string, field: string) => {
  try {
    return Number(new RegExp(`${field}:\\s+(\\d+) kB`).exec(readFileSync(file, 'utf8'))?.[1] ?? 0) / 1024;
  } catch {
    return 0;
  }
};

/** Needs Linux. Node's figure is its peak resident size; Postgres's is sampled, with shared pages counted once. */
export function watchMemory({ serve, postgresPid }) {
  let postgres = 0;
  const timer = setInterval(() => {
    const children = readdirSync(`/proc/${postgresPid}/task`).flatMap((task) =>
      readFileSync(`/proc/${postgresPid}/task/${task}/children`, 'utf8').split(' ').filter(Boolean),
    );
    const total = [postgresPid, ...children].reduce(
      (sum, pid) => sum + megabytes(`/proc/${pid}/smaps_rollup`, 'Pss'),
      0,
    );
    postgres = Math.max(postgres, total);
  }, 2000).unref();
  return () => {
    clearInterval(timer);
    return `Node ${whole(megabytes(`/proc/${serve.pid}/status`, 'VmHWM'))} MB, Postgres ${whole(postgres)} MB`;
  };
}
