import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { numbered, prefixSource } from '../support/api.ts';
import { openProcesses } from '../support/processes.ts';
import { BUCKET, median, PREFIX, startServe, startStore, timed, whole, withProcesses } from './rig.ts';

const KEYS_PER_REQUEST = 500_000;
const TICKS_PER_SECOND = 100;

/** Beside the sandbox's own shapes there is `siblings`, with a folder for every two keys. */
async function fill(store, keys: number, shape: string) {
  if (shape !== 'siblings') return store.fill(keys, shape);
  await store.fill(0);
  for (let start = 0; start < keys; start += KEYS_PER_REQUEST) {
    const folders = numbered(Math.min(KEYS_PER_REQUEST, keys - start) / 2, `${PREFIX}${1e9 + start}-`);
    await store.add(folders.flatMap((folder) => [`${folder}/original.jpg`, `${folder}/thumbnail.png`]));
  }
}

/** With that of its children. Needs Linux. */
function cpuSeconds(pid: number | string) {
  const ticks = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ').slice(11, 15);
  const children = readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').split(' ').filter(Boolean);
  const own = ticks.reduce((sum, count) => sum + Number(count), 0) / TICKS_PER_SECOND;
  return children.reduce((sum, child) => sum + (existsSync(`/proc/${child}`) ? cpuSeconds(child) : 0), own);
}

/** A plain plan that never starts, so that nothing runs once it is sealed. */
async function plan({ api, serve, postgresPid }, keys: number) {
  const used = () => cpuSeconds(serve.pid) + cpuSeconds(postgresPid);
  const before = used();
  const later = { notBefore: new Date(Date.now() + 1e10).toISOString(), onlyIfUnchanged: false };
  let job = await api.submit({ bucket: BUCKET, source: prefixSource(PREFIX), ...later });
  while (!job.plannedAt && !job.error) job = await api.wait(job);
  if (job.counts.planned !== keys) throw new Error(`The plan has ${job.counts.planned} entries.`);
  return { job, cpu: used() - before, seconds: (Date.parse(job.plannedAt) - Date.parse(job.createdAt)) / 1000 };
}

/** Opens the plan from the top down, through the first, a middle and the last of each folder's subfolders. */
async function browse(api, { id }) {
  const ms = async (path: string) => 1000 * (await timed(() => api.get(`/v1/jobs/${id}/${path}`)));
  const folders: number[] = [];
  for (const left = ['']; left.length > 0; ) {
    const path = `breakdown?limit=1000&prefix=${encodeURIComponent(left.pop())}`;
    folders.push(await ms(path));
    const names = (await api.get(`/v1/jobs/${id}/${path}`)).items.map(({ name }) => name);
    left.push(...new Set([names[0], names[names.length >> 1], names.at(-1)].filter(Boolean)));
  }
  const others = [];
  for (const by of ['month', 'class', 'extension']) others.push(await ms(`breakdown?by=${by}`));
  console.log(
    `  opening ${folders.length} folders: median ${whole(median(folders))} ms, slowest ${whole(Math.max(...folders))} ms; ` +
      `other breakdowns ${whole(Math.max(...others))} ms; the review ${whole(await ms('review'))} ms`,
  );
}

/** With `beside`, another built checkout plans the same objects at the same time, so both meet the same noise. */
export async function review({ keys, runs, shapes, beside }) {
  for (const shape of shapes) {
    await withProcesses(async (processes) => {
      const store = await startStore(processes);
      await fill(store, keys, shape);
      const other = beside && openProcesses(join(beside, 'dist/services/cli/main.js'));
      try {
        const services = await Promise.all([processes, ...(other ? [other] : [])].map((own) => startServe(own, store)));
        console.log(`\nA plan of ${whole(keys)} keys, ${shape}, near`);
        const show = ({ seconds, cpu }) =>
          `${seconds.toFixed(1)} s, with ${cpu.toFixed(1)} s of CPU in Node and Postgres`;
        let job: { id: string };
        for (let run = 0; run < runs; run++) {
          const plans = await Promise.all(services.map((service) => plan(service, keys)));
          console.log(`  ${plans.map(show).join('; beside it ')}`);
          job = plans[0].job;
        }
        await browse(services[0].api, job);
      } finally {
        await other?.close();
      }
    });
  }
}
