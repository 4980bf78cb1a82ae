import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import pMap from 'p-map';
import pg from 'pg';
import { Pool } from 'undici';
import { startEmbeddedPostgres } from '../../db/embedded/server.ts';
import { generateKeys } from '../../services/sandbox/key-shapes.ts';
import { keysSource } from '../support/api.ts';
import { openProcesses } from '../support/processes.ts';
import { startRedis } from '../support/redis.ts';
import { configFor, expectEmpty, LATENCY, PREFIX, percentile, startStore, TOKEN_ENV, whole } from './rig.ts';

const SUBMITS_AT_ONCE = 16;
const POLL_EVERY_MS = 50;
const SECRET = `whsec_${Buffer.alloc(32, 1).toString('base64')}`;

/** Needs Linux. */
function usage(pid: number) {
  const [user, system] = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ').slice(11);
  const peakKb = /VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1];
  return { cpuMs: 10 * (Number(user) + Number(system)), peakMb: Number(peakKb) / 1024 };
}

/** Lighter than `fetch`, whose cost would show on a machine with few cores. */
function lightClient(url: string) {
  const pool = new Pool(url);
  const headers = { authorization: `Bearer ${TOKEN_ENV.BUCKETSWEEP_TOKEN}` };
  return async (path: string, job?: object) => {
    const reply = await pool.request({ path, headers, method: job ? 'POST' : 'GET', body: job && JSON.stringify(job) });
    const body = await reply.body.json();
    if (reply.statusCode >= 300) throw new Error(`${path} gave ${reply.statusCode}: ${JSON.stringify(body)}`);
    return body;
  };
}

async function startReceiver() {
  const delivered = new Set<unknown>();
  const server = createServer((request, response) => {
    delivered.add(request.headers['webhook-id']);
    request.resume().on('end', () => setTimeout(() => response.end(), LATENCY.far.list));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const webhook = { name: 'bench', url: `http://127.0.0.1:${server.address().port}/`, secret: SECRET };
  return { webhook, delivered, close: () => server.close().closeAllConnections() };
}

/**
 * Jobs of 1 to 10 keys, timed from the first submit to the last certificate, or for `seconds` at most. `open` keeps
 * only so many unfinished at a time. `workers` runs that many beside an API process, on Redis. `beside` is another
 * built checkout, which gets a short turn with few jobs open, since not every release can bear more.
 */
export async function manyJobs({ beside, ...options }) {
  const ours = await rateOf(options);
  if (!beside) return;
  const theirs = await rateOf({ ...options, open: options.open || 16, seconds: Math.min(30, options.seconds) }, beside);
  console.log(`  That was ${beside}. This build has ${(ours / theirs).toFixed(1)} times its rate.`);
}

async function rateOf({ jobs, open, workers, concurrency, seconds: limitSeconds }, checkout?: string) {
  const processes = openProcesses(checkout && resolve(checkout, 'dist/services/cli/main.js'));
  const postgres = await startEmbeddedPostgres(join(processes.folder, 'ledger'), () => undefined);
  const ledger = new pg.Client(postgres.url);
  const redis = workers ? await startRedis() : undefined;
  const receiver = await startReceiver();
  try {
    await ledger.connect();
    const sizes = Array.from({ length: jobs }, (_, index) => 1 + (index % 10));
    const keys = [...generateKeys({ count: sizes.reduce((sum, size) => sum + size), prefix: PREFIX })];
    const store = await startStore(processes);
    await store.fill(keys.length);
    await store.configure({ latencyMs: LATENCY.far });
    const options = {
      config: configFor(store, { webhooks: [receiver.webhook], worker: { concurrency } }),
      env: { ...TOKEN_ENV, DATABASE_URL: postgres.url, REDIS_URL: redis?.url },
    };
    const servers = [await processes.start(workers ? 'api' : 'serve', options)];
    while (servers.length <= workers) servers.push(await processes.start('worker', options));
    const call = lightClient(servers[0].url);
    const cpuMs = () => servers.reduce((sum, { pid }) => sum + usage(pid).cpuMs, 0);

    const [startedMs, cpuBeforeMs] = [performance.now(), cpuMs()];
    const elapsed = () => (performance.now() - startedMs) / 1000;
    const ids: string[] = [];
    const submit = async (size: number) => {
      if (elapsed() > limitSeconds) return;
      const { id } = await call('/v1/jobs', {
        store: 's3',
        bucket: store.bucket,
        source: keysSource(keys.splice(-size)),
      });
      ids.push(id);
      if (open) await call(`/v1/jobs/${id}?wait=50`);
    };
    let submitSeconds = 0;
    const submitting = pMap(sizes, submit, { concurrency: open || SUBMITS_AT_ONCE }).then(() => {
      submitSeconds = elapsed();
    });

    const polls: number[] = [];
    let seconds = 0;
    const poll = async () => {
      for (; !seconds; await sleep(POLL_EVERY_MS)) {
        if (ids.length === 0) continue;
        const askedMs = performance.now();
        await call(`/v1/jobs/${ids[(polls.length * 7919) % ids.length]}`);
        polls.push(performance.now() - askedMs);
      }
    };
    const count = async (from: string) => Number((await ledger.query(`SELECT count(*) FROM ${from}`)).rows[0].count);
    // A job has a task until it is certified, and this is cheaper to ask than how many are.
    const watch = async () => {
      await submitting;
      while (elapsed() < limitSeconds && (await count('(SELECT FROM bucketsweep.tasks LIMIT 1) task')) > 0)
        await sleep(100);
      seconds = elapsed();
    };
    await Promise.all([watch(), poll()]);
    const done = await count("bucketsweep.jobs WHERE state = 'completed' AND certificate IS NOT NULL");
    const cpuEachMs = (cpuMs() - cpuBeforeMs) / done;
    while (receiver.delivered.size < done && elapsed() < seconds + 10) await sleep(50);
    if (done === jobs) await expectEmpty(store, 'bucketsweep');

    const how = `${open ? `${open} open at a time` : 'submitted together'}, far${workers ? `, ${workers} workers on Redis` : ''}`;
    console.log(`\n${whole(jobs)} jobs of 1 to 10 keys, ${how}
  ${whole(done)} certified in ${seconds.toFixed(1)} s: ${(done / seconds).toFixed(1)} jobs/s; submitting took ${submitSeconds.toFixed(1)} s
  polling: median ${whole(percentile(polls, 0.5))} ms, p99 ${whole(percentile(polls, 0.99))} ms
  webhooks: ${whole(receiver.delivered.size)} delivered ${(elapsed() - seconds).toFixed(1)} s later
  Node: ${cpuEachMs.toFixed(1)} ms of CPU a job, at most ${whole(Math.max(...servers.map(({ pid }) => usage(pid).peakMb)))} MB a process`);
    return done / seconds;
  } finally {
    for (const one of processes.launched) one.signal('SIGKILL');
    receiver.close();
    await ledger.end();
    await Promise.all([postgres.stop(), redis?.stop()]);
    await processes.close();
  }
}
