import { setTimeout as sleep } from 'node:timers/promises';
import { keysSource } from '../support/api.ts';
import { seeded } from '../support/random.ts';
import { percentile, startServe, startStore, timed, watchMemory, whole, withProcesses } from './rig.ts';

const SUBMITS = 6;
const MOST_KEYS = 250_000;

/** The largest submits that the API takes, all at once, while another job is polled. */
export function submits(options) {
  return withProcesses(async (processes) => {
    const store = await startStore(processes);
    await store.fill(1000);
    const service = await startServe(processes, store);
    const { api } = service;
    const request = { store: 's3', bucket: store.bucket, dryRun: true };
    const polled = await api.run({ ...request, source: keysSource('a') });
    const random = seeded('submits');
    const keys = Array.from(
      { length: Math.min(options.keys, MOST_KEYS) },
      (_, index) => `uploads/${random.between(0, 2 ** 32).toString(16)}/${'photo-'.repeat(10)}${index}.jpg`,
    );
    const body = Buffer.from(JSON.stringify({ ...request, source: keysSource(keys) }));

    const memory = watchMemory(service);
    const polls: number[] = [];
    let done = false;
    const polling = (async () => {
      for (; !done; await sleep(20)) polls.push(1000 * (await timed(() => api.get(`/v1/jobs/${polled.id}`))));
    })();
    const submit = async (_, index: number) => {
      const reply = await api.request('POST', '/v1/jobs', body, { 'idempotency-key': `submit-${index}` });
      if (reply.status !== 202) throw new Error(`A submit got ${reply.status}.`);
    };
    const seconds = await timed(() => Promise.all(Array.from({ length: SUBMITS }, submit))).finally(
      () => (done = true),
    );
    await polling;
    const [p50, p99, most] = [0.5, 0.99, 1].map((share) => whole(percentile(polls, share)));
    console.log(
      `${SUBMITS} submits of ${whole(keys.length)} keys, ${whole(body.length / 1e6)} MB each: accepted in ${seconds.toFixed(1)} s`,
    );
    console.log(`  ${polls.length} polls: median ${p50} ms, p99 ${p99} ms, longest ${most} ms; ${memory()}`);
  });
}
