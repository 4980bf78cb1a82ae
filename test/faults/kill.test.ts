import { describe, expect, it } from 'vitest';
import { until } from '../support/processes.ts';
import { expectDone, SLOW, useRig } from './rig/use-rig.ts';
import { plainWorkload } from './rig/workload.ts';

const ONE_AT_A_TIME = { worker: { concurrency: 1 } };
const keysSent = ({ sandbox }) =>
  sandbox.requests.reduce((sum, { operation, keyCount }) => sum + (operation === 'deleteBatch' ? keyCount : 0), 0);

describe('the embedded service, killed', SLOW, () => {
  it('carries on planning, and lists only the page in flight again', async () => {
    const rig = await useRig(ONE_AT_A_TIME);
    await rig.start('serve');
    rig.sandbox.configure({ maxPageKeys: 50 });
    const workload = plainWorkload(rig.sandbox, 1000);
    const pages: string[] = [];
    let go: () => void;
    const submitted = new Promise<void>((resolve) => (go = resolve));
    rig.intercept(async ({ operation, query }, sender) => {
      await submitted;
      // A short listing only checks a marker, as part of the page before it.
      const plans =
        operation === 'list' && query['max-keys'] === '1000' && workload.bucket.count() === workload.before.length;
      if (plans && pages.push(JSON.stringify(query)) === 8) sender.signal('SIGKILL');
    });
    const job = await rig.api.submit(workload.request).finally(() => go());

    expect(await rig.processes.launched[0].exited).toBe('SIGKILL');
    expect(keysSent(rig)).toBe(0);
    await rig.start('serve');
    await expectDone(rig, workload, job);
    expect(pages.filter((page, index) => pages.indexOf(page) < index)).toEqual([pages[7]]);
  });

  it.each([
    { versioning: undefined, postgresToo: true, repeated: 50 },
    { versioning: 'enabled', postgresToo: false, repeated: 0 },
  ])('carries on deleting: %j', async ({ versioning, postgresToo, repeated }) => {
    const rig = await useRig(ONE_AT_A_TIME);
    await rig.start('serve');
    const workload = plainWorkload(rig.sandbox, 1000, { versioning });
    const killed = rig.onRequest('deleteBatch', 8, (sender) => {
      sender.signal('SIGKILL');
      if (postgresToo) rig.processes.signalPostgres('SIGKILL');
    });
    const job = await rig.api.submit(workload.request);

    await (await killed).exited;
    await rig.start('serve');
    await expectDone(rig, workload, job);
    expect(keysSent(rig)).toBe(1000 + repeated);
  });

  it('keeps a paused job paused, and a cancelled one cancelled', async () => {
    const rig = await useRig();
    const first = await rig.start('serve');
    const [toPause, toCancel, later] = [1, 2, 3].map(() => plainWorkload(rig.sandbox, 1000));
    const held = new Set<string>();
    rig.intercept(({ operation, bucket }) => {
      if (operation !== 'deleteBatch') return undefined;
      held.add(bucket);
      return { type: 'hang', applied: true };
    });
    const [paused, cancelled] = await Promise.all([rig.api.submit(toPause.request), rig.api.submit(toCancel.request)]);
    await until('both jobs to be deleting', () => held.size === 2);
    await Promise.all([rig.api.act(paused, 'pause'), rig.api.act(cancelled, 'cancel')]);
    await first.stop('SIGKILL');
    rig.intercept(undefined);
    const left = [toPause.bucket.count(), toCancel.bucket.count()];

    await rig.start('serve');
    await expectDone(rig, toCancel, cancelled, true);
    expect(await rig.api.wait(paused)).toMatchObject({ state: 'paused', inFlight: 0 });
    // A whole job's time, in which the other two had every chance to go on.
    await expectDone(rig, later, await rig.api.submit(later.request));
    expect([toPause.bucket.count(), toCancel.bucket.count()]).toEqual(left);

    await rig.api.act(paused, 'resume');
    await expectDone(rig, toPause, paused);
  });
});
