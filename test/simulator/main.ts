import { parseArgs } from 'node:util';
import { runHistory } from './history.ts';

const { values } = parseArgs({
  options: {
    seed: { type: 'string', default: '1' },
    histories: { type: 'string', default: '10000' },
    /** It stops after this many. */
    failures: { type: 'string', default: '10' },
    trace: { type: 'boolean' },
  },
});
const numbers = [values.seed, values.histories, values.failures].map(Number);
if (!numbers.every((value) => Number.isSafeInteger(value) && value > 0)) {
  console.error('--seed, --histories and --failures must be whole numbers above 0.');
  process.exit(2);
}

const [first, count, mostFailures] = numbers;
const startedMs = performance.now();
let [ran, failed, deletes] = [0, 0, 0];
for (; ran < count && failed < mostFailures; ran++) {
  const { problems, effects } = await runHistory(first + ran, values.trace ? console.log : undefined);
  deletes += effects.length;
  if (problems.length === 0) continue;
  failed++;
  console.log(`${problems[0]}\n  Replay: npm run simulate -- --seed ${first + ran} --histories 1 --trace`);
}
const seconds = Math.round((performance.now() - startedMs) / 1000);
console.log(`${failed} of ${ran} histories failed, in ${seconds} s. They made ${deletes} deletes.`);
process.exitCode = failed > 0 ? 1 : 0;
