import { cpus, totalmem } from 'node:os';
import { parseArgs } from 'node:util';
import { oneKey } from './command.ts';
import { compare, onCeph } from './compare.ts';
import { manyJobs } from './many-jobs.ts';
import { small, throttle, workers } from './pace.ts';
import { realKeys } from './real-keys.ts';
import { review } from './review.ts';
import { manifest, scale, single } from './scale.ts';
import { orphans, prefixes } from './selecting.ts';
import { submits } from './submits.ts';

process.env.AWS_EC2_METADATA_DISABLED = 'true';

const BENCHMARKS = {
  compare,
  real: realKeys,
  ceph: onCeph,
  command: oneKey,
  scale,
  single,
  workers,
  throttle,
  small,
  jobs: manyJobs,
  manifest,
  submits,
  orphans,
  prefixes,
  review,
};

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    keys: { type: 'string', default: '1000000' },
    runs: { type: 'string', default: '3' },
    shapes: { type: 'string', default: 'flat,nested' },
    distances: { type: 'string', default: 'near,far' },
    lists: { type: 'string' },
    peers: { type: 'string' },
    beside: { type: 'string' },
    jobs: { type: 'string', default: '2000' },
    open: { type: 'string', default: '0' },
    workers: { type: 'string', default: '0' },
    concurrency: { type: 'string', default: '64' },
    seconds: { type: 'string', default: '900' },
  },
});
const options = {
  keys: Number(values.keys),
  runs: Number(values.runs),
  shapes: values.shapes.split(','),
  distances: values.distances.split(','),
  lists: values.lists?.split(',') ?? [],
  peers: values.peers?.split(','),
  beside: values.beside,
  jobs: Number(values.jobs),
  open: Number(values.open),
  workers: Number(values.workers),
  concurrency: Number(values.concurrency),
  seconds: Number(values.seconds),
};
// `scale` begins with what `single` measures.
const names = positionals.length > 0 ? positionals : Object.keys(BENCHMARKS).filter((name) => name !== 'single');
if (names.some((name) => !Object.hasOwn(BENCHMARKS, name)) || !(options.keys >= 1000 && options.runs >= 1)) {
  throw new Error(`Usage: npm run bench -- [${Object.keys(BENCHMARKS).join(' | ')}]… [--keys 1000 or more] [--runs N]`);
}

console.log(`${cpus().length} × ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB, Node ${process.version}`);
for (const name of names) await BENCHMARKS[name](options);
