import { describe, test } from 'vitest';
import { keysSource, numbered, prefixSource } from '../support/api.ts';
import { useService } from '../support/service.ts';
import { expectAccessible } from './axe.ts';
import { fact, panel, pick, stateOf, tabTo, textOf, textsOf, useBrowser } from './browser.ts';
import { chromiumPath } from './chromium.ts';

// Each test builds on the ledger that the one before it left.
describe.skipIf(!chromiumPath)('the front page', () => {
  const world = useService((sandbox) => {
    sandbox.createBucket('capped').putMany(numbered(2));
    const job = { store: 's3', bucket: 'capped', source: prefixSource('p/'), maxKeys: 1 };
    return { policies: { broken: { schedule: '0 3 1 1 *', job } } };
  });
  const { signIn } = useBrowser(world);
  const statesIn = (page, title: string) => textsOf(panel(page, title).locator('.badge'));

  function request(options?: object) {
    const bucket = world.bucket(options);
    bucket.putMany(numbered(4), { size: 512 });
    return { store: 's3', bucket: bucket.name, source: prefixSource('p/') };
  }

  test('counts as freed only what is gone for good, and says when some sizes are unknown', async () => {
    const page = await signIn('viewer');
    await textOf(page.locator('main')).toMatch(/Nothing waits.*No job is running.*Nothing was deleted for good/s);
    await world.api.run(request());
    await world.api.run(request({ versioning: 'enabled' }));
    await pick(page, '90 days');
    await textOf(fact(page, 'Size')).toBe('2.0 KiB');
    await world.api.run({ ...request(), source: keysSource('p/0000001') });
    await pick(page, 'A year');
    await textOf(fact(page, 'Size')).toBe('at least 2.0 KiB');
    await textOf(fact(page, 'Objects')).toBe('5');
  });

  test('lists what needs a person and what is to come, with a group in place of its members', async () => {
    await world.api.run({ ...request(), approval: 'manual' });
    const group = await world.api.post('/v1/groups', { jobs: [request(), request()], approval: 'manual' });
    await world.api.get(`/v1/groups/${group.id}?wait=50`);
    await world.api.run({ ...request(), notBefore: '2099-01-01' });
    await world.api.act(await world.api.run({ ...request(), notBefore: '2099-01-01' }), 'pause');
    await world.api.wait({ id: (await world.api.post('/v1/policies/broken/run', {})).jobId });
    const old = await world.api.run({ ...request(), maxKeys: 1 });
    await world.sql("UPDATE bucketsweep.jobs SET finished_at = now() - interval '8 days' WHERE id = $1", [old.id]);
    const busy = { type: 'error', status: 503, code: 'SlowDown' };
    world.sandbox.intercept(({ operation }) => (operation === 'deleteBatch' ? busy : undefined));
    const running = await world.api.submit(request());

    const page = await signIn('approver');
    const waiting = ['Awaiting approval', 'Awaiting approval', 'Paused'];
    await statesIn(page, 'Needs a person').toEqual([...waiting, 'Failing', 'Failed', 'Failed']);
    await statesIn(page, 'Running and scheduled').toEqual(['Running', 'Scheduled']);
    await world.api.act(running, 'cancel');
    await statesIn(page, 'Running and scheduled').toEqual(['Scheduled']);
    await expectAccessible(page, 'overview');
    await tabTo(page.getByRole('link', { name: 'Group of 2 jobs' }));
    await page.keyboard.press('Enter');
    await stateOf(page).toBe('Awaiting approval');
  });

  test('leads to the rest when many wait', async () => {
    for (let made = 0; made < 5; made++) await world.api.run({ ...request(), approval: 'manual' });
    const page = await signIn('viewer');
    await page.getByRole('link', { name: 'Awaiting approval: more jobs' }).click();
    await textsOf(page.locator('tbody .badge')).toEqual(Array(8).fill('Awaiting approval'));
  });

  test('says when no worker is alive', async () => {
    world.hasWorker = false;
    await world.restart({});
    const page = await signIn('viewer');
    await textOf(page.getByRole('alert')).toContain('No worker is alive');
  });
});
