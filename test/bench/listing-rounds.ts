// Prints what parallel listing costs on each shape of key, or on lists with a key on each line:
// npx tsx test/bench/listing-rounds.ts [SEED | FILE…]
import { basename } from 'node:path';
import { readKeyList } from '../support/key-lists.ts';
import { KEY_SHAPES, keysOfShape } from '../support/key-shapes.ts';
import { simulateListing } from '../support/listing-simulator.ts';

const SMALL_PAGES = [2, 5, 10, 30, 100];
const paths = process.argv.slice(2).filter((argument) => !/^\d+$/.test(argument));
const printRow = (cells: unknown[]) => console.log(`| ${cells.join(' | ')} |`);

function cost(keys: string[], folders = true) {
  const { rounds, requests, serialRequests } = simulateListing(keys, { folders });
  return [rounds, (requests / serialRequests).toFixed(2)];
}

if (paths.length > 0) {
  printRow(['List', 'Keys', 'Rounds', 'Requests / serial', 'Both, if the store lists no folders']);
  printRow(Array(5).fill('---'));
  for (const path of paths) {
    const keys = readKeyList(path);
    printRow([basename(path), keys.length, ...cost(keys), cost(keys, false).join(', ')]);
  }
} else {
  const seed = Number(process.argv[2] ?? 1);
  printRow(['1,000,000 keys', 'Rounds', 'Requests / serial', `Requests for ${SMALL_PAGES.join(', ')} pages`]);
  printRow(Array(4).fill('---'));
  for (const shape of KEY_SHAPES) {
    const small = SMALL_PAGES.map((pages) => simulateListing(keysOfShape(shape, pages * 1000, seed)).requests);
    printRow([shape, ...cost(keysOfShape(shape, 1_000_000, seed)), small.join(', ')]);
  }
}
