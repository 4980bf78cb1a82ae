import { randomBytes } from 'node:crypto';
import { CreateBucketCommand, DeleteBucketCommand, ListObjectsV2Command, PutObjectCommand } from '@aws-sdk/client-s3';
import pMap from 'p-map';
import { generateKeys } from '../../services/sandbox/key-shapes.ts';
import { timeRm } from './command.ts';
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

const CEPH_KEYS = 15_000;
const COMMAND = 'bucketsweep rm, with no server';

/** Runs every tool in turn, `runs` times over, so that a drift in the machine's speed falls on all alike. */
async function race(title: string, { processes, store, api, fill, keysOf, runs, peers, command = false }) {
  const rates = new Map<string, number[]>();
  const note = (name: string, rate: number) => rates.set(name, [...(rates.get(name) ?? []), rate]);
  const counts = new Map<string, number>();
  // The first command makes its data directory, which the later ones find.
  if (command) await timeRm(processes, store, PREFIX, '--recursive');
  for (let run = 0; run < runs; run++) {
    await fill(keysOf(1));
    const { seconds, certifySeconds } = await sweep(api, store);
    note('bucketsweep', keysOf(1) / seconds);
    note('bucketsweep, until the certificate', keysOf(1) / (seconds + certifySeconds));
    if (command) {
      await fill(keysOf(1));
      note(COMMAND, keysOf(1) / (await timeRm(processes, store, PREFIX, '--recursive')));
      await expectEmpty(store, COMMAND);
    }
    for (const peer of PEERS.filter(({ name }) => !peers || peers.includes(name))) {
      counts.set(peer.name, keysOf(peer.share));
      await fill(keysOf(peer.share));
      note(peer.name, keysOf(peer.share) / (await timed(() => peer.run(store, processes.folder))));
      await expectEmpty(store, peer.name);
    }
  }
  console.log(`\n${title}`);
  for (const [name, each] of rates) {
    const times = (ours: string) => (median(rates.get(ours)) / median(each)).toFixed(2);
    const ofCommand = command ? `, and the command ${times(COMMAND)}` : '';
    const ratio = counts.has(name) ? `; bucketsweep is ${times('bucketsweep')} times that${ofCommand}` : '';
    console.log(
      `  ${name}: ${whole(median(each))} keys/s on ${whole(counts.get(name) ?? keysOf(1))} keys (${each.map(whole).join('; ')})${ratio}`,
    );
  }
}

export const compare = ({ keys, runs, shapes, distances, peers }) =>
  withProcesses(async (processes) => {
    const store = await startStore(processes);
    const { api } = await startServe(processes, store);
    for (const distance of distances) {
      for (const shape of shapes) {
        await store.configure({ latencyMs: LATENCY[distance] });
        const keysOf = (share: number) => Math.min(keys, Math.max(1000, Math.round(keys * share)));
        await race(`${distance}, ${shape} keys`, {
          processes,
          store,
          api,
          runs,
          peers,
          keysOf,
          fill: (count) => store.fill(count, shape),
        });
      }
    }
  });

export async function onCeph({ keys, runs, peers }) {
  const { ceph, cephSdk } = await import('../support/ceph.ts');
  if (!ceph) return;
  const sdk = cephSdk();
  const Bucket = `bench-${randomBytes(4).toString('hex')}`;
  const { endpoint, region, accessKeyId, secretAccessKey } = ceph;
  const store = {
    bucket: Bucket,
    access: { endpoint, region, accessKeyId, secretAccessKey },
    count: async () => (await sdk.send(new ListObjectsV2Command({ Bucket }))).Contents?.length ?? 0,
  };
  const put = (Key: string) => sdk.send(new PutObjectCommand({ Bucket, Key, Body: Buffer.alloc(0) }));
  const fill = (count: number) => pMap(generateKeys({ count, prefix: PREFIX }), put, { concurrency: 16 });
  // The peers that delete key by key are far behind, and filling Ceph for them takes longest.
  const keysOf = (share: number) => Math.min(keys, share >= 0.1 ? CEPH_KEYS : 2000);
  await sdk.send(new CreateBucketCommand({ Bucket }));
  await withProcesses(async (processes) => {
    const { api } = await startServe(processes, store);
    await race('Ceph', { processes, store, api, runs, peers, keysOf, fill, command: true });
  });
  await sdk.send(new DeleteBucketCommand({ Bucket }));
  sdk.destroy();
}
