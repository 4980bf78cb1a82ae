import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { request } from 'undici';
import { generateKeys, keyAt } from '../../services/sandbox/key-shapes.ts';
import {
  BUCKET,
  median,
  PREFIX,
  percentile,
  startServe,
  startStore,
  sweep,
  TOKEN_ENV,
  timed,
  watchMemory,
  whole,
  withProcesses,
} from './rig.ts';

const AUTHORIZATION = { authorization: `Bearer ${TOKEN_ENV.BUCKETSWEEP_TOKEN}` };
const LOOKUPS = 200;

/** Everything in the database's folder: dead rows, indexes and the queue as well. */
function databaseBytes(dataDir: string) {
  const base = join(dataDir, 'postgres', 'base');
  return readdirSync(base, { recursive: true }).reduce(
    (sum, file) => sum + (statSync(join(base, file), { throwIfNoEntry: false })?.size ?? 0),
    0,
  );
}

async function pollUntilFinished(api, { id }) {
  const times = [];
  for (let finished = false; !finished && times.length < 100_000; await sleep(50)) {
    times.push(1000 * (await timed(async () => (finished = Boolean((await api.get(`/v1/jobs/${id}`)).finishedAt)))));
  }
  return times;
}

async function exportRate(url: string, job, format: string) {
  let lines = format === 'csv' ? -1 : 0;
  const seconds = await timed(async () => {
    const { body } = await request(`${url}/v1/jobs/${job.id}/report?format=${format}`, { headers: AUTHORIZATION });
    for await (const chunk of body) for (let at = chunk.indexOf(10); at >= 0; at = chunk.indexOf(10, at + 1)) lines++;
  });
  if (lines !== job.counts.planned) throw new Error(`The report has ${lines} records.`);
  return whole(lines / seconds);
}

async function lookupTimes(api, keys: number) {
  const times = [];
  for (let lookup = 0; lookup < LOOKUPS; lookup++) {
    const key = keyAt(Math.floor((keys * lookup) / LOOKUPS), 'flat', PREFIX);
    const look = async () => {
      if ((await api.get(`/v1/audit?bucket=${BUCKET}&key=${key}`)).items[0]?.outcome !== 'deleted')
        throw new Error(`No record of ${key}.`);
    };
    times.push(1000 * (await timed(look)));
  }
  return times;
}

const spread = (times: number[]) =>
  `median ${median(times).toFixed(1)} ms, p99 ${percentile(times, 0.99).toFixed(1)} ms`;

/** One near job on a new ledger, polled throughout, and what can be asked of the ledger afterwards. */
const oneJob = (keys: number) =>
  withProcesses(async (processes) => {
    const store = await startStore(processes);
    await store.fill(keys);
    const service = await startServe(processes, store);
    const { api, serve } = service;
    const emptyBytes = databaseBytes(processes.dataDir);
    const memory = watchMemory(service);
    let polls: Promise<number[]>;
    const { job, seconds, certifySeconds } = await sweep(api, store, (submitted) => {
      polls = pollUntilFinished(api, submitted);
    });
    const planSeconds = (Date.parse(job.plannedAt) - Date.parse(job.createdAt)) / 1000;

    console.log(`\n${whole(keys)} flat keys, near, on a new service`);
    console.log(
      `  ${whole(keys / seconds)} keys/s: ${seconds.toFixed(1)} s, of which planning ${planSeconds.toFixed(1)} s; the certificate ${certifySeconds.toFixed(1)} s later`,
    );
    console.log(
      `  listings: ${((await store.stats()).operations.list / Math.ceil(keys / 1000)).toFixed(2)} times the serial number`,
    );
    console.log(`  polling: ${spread(await polls)}`);
    console.log(`  ledger: ${whole((databaseBytes(processes.dataDir) - emptyBytes) / keys)} bytes a key`);
    console.log(
      `  export: NDJSON ${await exportRate(serve.url, job, 'ndjson')} records/s, CSV ${await exportRate(serve.url, job, 'csv')} records/s`,
    );
    console.log(`  key lookup: ${spread(await lookupTimes(api, keys))}`);
    console.log(`  peak memory: ${memory()}`);
    return keys / seconds;
  });

export const single = ({ keys }) => oneJob(keys);

export async function scale({ keys }) {
  const small = await oneJob(keys);
  console.log(`  rate against a tenth of the keys: ${whole((100 * (await oneJob(10 * keys))) / small)}%`);
}

export const manifest = ({ keys }) =>
  withProcesses(async (processes) => {
    const count = 10 * keys;
    const service = await startServe(processes, await startStore(processes));
    const memory = watchMemory(service);
    function* chunks() {
      for (let start = 0; start < count; start += 10_000) {
        yield `${[...generateKeys({ count: Math.min(10_000, count - start), start, prefix: PREFIX })].join('\n')}\n`;
      }
    }
    const seconds = await timed(async () => {
      const options = {
        method: 'POST',
        body: Readable.from(chunks()),
        headers: AUTHORIZATION,
        headersTimeout: 3_600_000,
      } as const;
      const reply = await (await request(`${service.serve.url}/v1/manifests`, options)).body.json();
      if (reply.keys !== count) throw new Error(`The upload gave ${JSON.stringify(reply)}`);
    });
    console.log(
      `\nAn unsorted manifest of ${whole(count)} keys\n  ${whole(count / seconds)} keys/s; peak memory: ${memory()}`,
    );
  });
