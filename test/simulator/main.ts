import { parseArgs } from 'node:util';
import { runHistory } from './history.ts';

const { values } = parseArgs({
  options: {
    seed: { type: 'string', default: '1' },
    histories: { type: 'string', default: '10000' },
    trace: { type: 'boolean' },
  },
});
const [first, count] = [Number(values.seed), Number(values.histories)];
if (!Number.isSafeInteger(first) || !Number.isSafeInteger(count) || count < 1) {
  console.error('--seed and --histories must be whole numbers.');
  process.exit(2);
}

const MOST_FAILURES = 10;
const startedMs = performance.now();
let [ran, failed, deletes] = [0, 0, 0];
for (; ran < count && failed < MOST_FAILURES; ran++) {
  const { problems, effects } = await runHistory(first + ran, values.trace ? console.log : undefined);
  deletes += effects.length;
  if (problems.length === 0) continue;
  failed++;
  console.log(`${problems[0]}\n  Replay: npm run simulate -- --seed ${first + ran} --histories 1 --trace`);
}
const seconds = Math.round((performance.now() - startedMs) / 1000);
console.log(`${failed} of ${ran} histories failed, in ${seconds} s. They made ${deletes} deletes.`);
process.exitCode = failed > 0 ? 1 : 0;
