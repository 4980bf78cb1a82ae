import { join, resolve } from 'node:path';
import { generateKeys } from '../../services/sandbox/key-shapes.ts';
import { BIN, openProcesses } from '../support/processes.ts';
import { awsVariables } from './peers.ts';
import { expectEmpty, median, PREFIX, startStore, timed, whole, withProcesses } from './rig.ts';

/** The seconds that `bucketsweep rm` takes with no server, from its launch to its exit. */
export async function timeRm(processes, { access, bucket }, path: string, ...flags: string[]) {
  const args = ['rm', `s3://${bucket}/${path}`, '--endpoint-url', access.endpoint, '--yes', ...flags];
  return timed(async () => {
    const command = processes.launch(args, { env: awsVariables(access) });
    if ((await command.exited) !== 0) throw new Error(`bucketsweep rm failed:\n${command.output()}`);
  });
}

/** `beside` is another built checkout. The two take turns, each on a data directory that its first run made. */
export const oneKey = ({ runs, beside }) =>
  withProcesses(async (processes) => {
    const store = await startStore(processes);
    const [key] = generateKeys({ count: 1, prefix: PREFIX });
    const bins = beside ? [BIN, join(resolve(beside), 'dist/services/cli/main.js')] : [BIN];
    const builds = bins.map((bin) => ({ processes: openProcesses(bin), ms: [] }));
    try {
      for (let run = 0; run <= runs; run++) {
        for (const build of builds) {
          await store.fill(1);
          build.ms.push(1000 * (await timeRm(build.processes, store, key)));
          await expectEmpty(store, 'bucketsweep rm');
        }
      }
    } finally {
      for (const build of builds) await build.processes.close();
    }

    const [ours, theirs] = builds.map(({ ms: [first, ...later] }) => ({
      ms: median(later),
      text: `${whole(median(later))} ms (${later.map(whole).join('; ')}); ${whole(first)} ms on a new data directory`,
    }));
    console.log(`\nbucketsweep rm of one key\n  this build: ${ours.text}`);
    if (theirs)
      console.log(`  ${beside}: ${theirs.text}; this build takes ${(ours.ms / theirs.ms).toFixed(2)} of that`);
  });
