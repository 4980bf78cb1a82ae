// Prints what parallel listing costs on each shape of key: npx tsx test/bench/listing-rounds.ts [SEED]
import { type SplitInput, splitRange } from '../../shared/ranges/split.ts';
import { KEY_SHAPES, keysOfShape } from '../support/key-shapes.ts';
import { simulateListing } from '../support/listing-simulator.ts';

const seed = Number(process.argv[2] ?? 1);
const SMALL_PAGES = [2, 5, 10, 30, 100];

console.log(
  `| 1,000,000 keys | Rounds | Requests / serial | ms a split | Requests for ${SMALL_PAGES.join(', ')} pages |`,
);
console.log('| --- | --- | --- | --- | --- |');
for (const shape of KEY_SHAPES) {
  let [calls, totalMs] = [0, 0];
  const split = (input: SplitInput) => {
    const startedAt = performance.now();
    const points = splitRange(input);
    totalMs += performance.now() - startedAt;
    calls++;
    return points;
  };
  const { rounds, requests, serialRequests } = simulateListing(keysOfShape(shape, 1_000_000, seed), { split });
  const small = SMALL_PAGES.map((pages) => simulateListing(keysOfShape(shape, pages * 1000, seed)).requests);
  const cells = [shape, rounds, (requests / serialRequests).toFixed(2), (totalMs / calls).toFixed(2), small.join(', ')];
  console.log(`| ${cells.join(' | ')} |`);
}
