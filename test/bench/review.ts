import { readFileSync } from 'node:fs';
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

function cpuSeconds(pid: number) {
  const [user, system] = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ').slice(11);
  return (Number(user) + Number(system)) / TICKS_PER_SECOND;
}

async function plan({ api, serve }, keys: number, isOnly: boolean) {
  const before = cpuSeconds(serve.pid);
  let job = await api.submit({ bucket: BUCKET, source: prefixSource(PREFIX), dryRun: true });
  while (!job.finishedAt && !job.error) job = await api.wait(job);
  const cpu = cpuSeconds(serve.pid) - before;
  if (job.counts.planned !== keys) throw new Error(`The plan has ${job.counts.planned} entries.`);
  // Or making it would slow down the next run.
  while (!isOnly && (await api.request('GET', `/v1/jobs/${job.id}/certificate`)).status !== 200);
  return { job, cpu, seconds: (Date.parse(job.plannedAt) - Date.parse(job.createdAt)) / 1000 };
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

/** Dry runs, near. With `beside`, another built checkout takes turns at planning the same objects. */
export async function review({ keys, runs, shapes, beside }) {
  for (const shape of shapes) {
    await withProcesses(async (processes) => {
      const store = await startStore(processes);
      await fill(store, keys, shape);
      const other = beside && openProcesses(join(beside, 'dist/services/cli/main.js'));
      try {
        const sides = [{ name: 'planning', service: await startServe(processes, store), plans: [] }];
        if (other) sides.push({ name: `in ${beside}`, service: await startServe(other, store), plans: [] });
        for (let run = 0; run < runs; run++) {
          for (const { service, plans } of run % 2 ? sides.toReversed() : sides)
            plans.push(await plan(service, keys, runs * sides.length === 1));
        }
        console.log(`\nA plan of ${whole(keys)} keys, ${shape}, near`);
        for (const { name, plans } of sides) {
          const [seconds, cpu] = ['seconds', 'cpu'].map((field) => median(plans.map((own) => own[field])).toFixed(2));
          const each = plans.map((own) => own.seconds.toFixed(1)).join(', ');
          console.log(`  ${name}: ${seconds} s (${each}), with ${cpu} s of CPU in Node`);
        }
        await browse(sides[0].service.api, sides[0].plans[0].job);
      } finally {
        await other?.close();
      }
    });
  }
}
