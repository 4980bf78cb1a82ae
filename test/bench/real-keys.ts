import { basename } from 'node:path';
import { readKeyList } from '../support/key-lists.ts';
import { PEERS } from './peers.ts';
import {
  expectEmpty,
  LATENCY,
  median,
  PREFIX,
  startServe,
  startStore,
  sweep,
  timed,
  whole,
  withProcesses,
} from './rig.ts';

/** Each list beside s5cmd, and beside as many generated keys, taking turns. */
export async function realKeys({ lists, runs }) {
  if (lists.length === 0) return console.log('\nReal keys: skipped. Name lists of keys with --lists FILE,FILE.');
  const s5cmd = PEERS.find(({ name }) => name === 's5cmd');
  await withProcesses(async (processes) => {
    const store = await startStore(processes);
    const { api } = await startServe(processes, store);
    await store.configure({ latencyMs: LATENCY.far });
    // The first job would otherwise pay for compiling the service's code.
    await store.fill(20_000);
    await sweep(api, store);

    for (const path of lists) {
      const keys = [...new Set(readKeyList(path))].map((key) => PREFIX + key);
      const fills = { real: () => store.fillWith(keys), generated: () => store.fill(keys.length) };
      const [real, generated, peer, listings] = [[], [], [], []];
      for (let run = 0; run < runs; run++) {
        await fills.real();
        real.push((await sweep(api, store)).seconds);
        // One listing is the closing look.
        listings.push((await store.stats()).operations.list - 1);
        await fills.generated();
        generated.push((await sweep(api, store)).seconds);
        if (!s5cmd) continue;
        await fills.real();
        peer.push(await timed(() => s5cmd.run(store, processes.folder)));
        await expectEmpty(store, s5cmd.name);
      }
      const rate = (seconds: number[]) => `${whole(keys.length / median(seconds))} keys/s`;
      const beside = (seconds: number[]) =>
        `${rate(seconds)}; bucketsweep on the list is ${(median(seconds) / median(real)).toFixed(2)} times that`;
      const serial = Math.ceil(keys.length / 1000);
      console.log(`\nfar, ${basename(path)}: ${whole(keys.length)} keys`);
      console.log(
        `  bucketsweep: ${rate(real)}, with ${(median(listings) / serial).toFixed(2)} times the serial listings`,
      );
      console.log(`  bucketsweep on generated keys: ${beside(generated)}`);
      if (s5cmd) console.log(`  s5cmd: ${beside(peer)}`);
    }
  });
}
