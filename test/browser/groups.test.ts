import { readFile } from 'node:fs/promises';
import { describe, expect, test } from 'vitest';
import { keysSource, numbered, prefixSource } from '../support/api.ts';
import { sandboxStore, useService } from '../support/service.ts';
import {
  actionsOf,
  button,
  fact,
  field,
  fill,
  hasFocus,
  panel,
  pick,
  press,
  row,
  stateOf,
  tabTo,
  textOf,
  textsOf,
  unfold,
  useBrowser,
} from './browser.ts';
import { chromiumPath } from './chromium.ts';

describe.skipIf(!chromiumPath)('groups', () => {
  const world = useService((sandbox) => ({
    stores: { guarded: sandboxStore(sandbox, 's3', { requireApprovalOver: 4 }) },
  }));
  const { signIn, allowConsoleError } = useBrowser(world);

  function twoBuckets(count = 3, store = 's3') {
    const buckets = [world.bucket(), world.bucket()];
    for (const bucket of buckets)
      bucket.putMany(['keep', ...numbered(count)], { modifiedMs: Date.parse('2020-01-01') });
    const jobs = buckets.map(({ name }) => ({ store, bucket: name, source: prefixSource('p/') }));
    return { buckets, jobs, left: () => buckets.map((bucket) => bucket.keys()) };
  }
  async function run(request: object) {
    const { id } = await world.api.post('/v1/groups', request);
    return world.api.get(`/v1/groups/${id}?wait=50`);
  }
  async function approveBoth(page) {
    await press(page, 'Approve…');
    await fill(page, { 'Type “2 buckets” to confirm': '2 buckets' });
    await press(page, 'Approve and delete');
    await stateOf(page).toBe('Completed');
  }

  test('collects jobs in the form, lets one be changed or removed, and deletes after one approval', async () => {
    const { buckets, left } = twoBuckets();
    const page = await signIn('operator', 'new');
    await pick(page, 'Empty a folder');
    await fill(page, { Store: 'cos', Bucket: buckets[0].name, Prefix: 'p/' });
    await press(page, 'Add a job to make a group');
    await pick(page, 'Delete listed keys');
    await fill(page, { Bucket: buckets[1].name, Keys: 'keep' });
    await press(page, 'Add another job');
    await press(page, 'Create plan');
    await textOf(page.getByRole('alert')).toContain('Choose what this job is to do');
    await pick(page, 'Erase many folders');
    await fill(page, { Bucket: buckets[1].name, Prefixes: 'p/\nq/' });
    await press(page, 'Remove job 2');
    await press(page, 'Edit job 1');
    await fill(page, { Exclude: '**/0000001', 'Reason for the group': '<img src=x>' });
    await unfold(page, 'Limits on the jobs together');
    await fill(page, { 'Plan limit of the group': '5' });
    await press(page, 'Add a group label');
    await fill(row(page, 'Group label 1'), { Name: 'case', Value: '7' });
    await press(page, 'Create plan');
    await stateOf(page).toBe('Awaiting approval');
    await textOf(fact(page, 'Entries to delete')).toBe('5');
    await textOf(fact(page, 'Reason')).toBe('<img src=x>');
    await textOf(fact(panel(page, 'Request'), 'Plan limit')).toBe('5 entries');
    await textOf(fact(page, 'Labels')).toBe('case=7');
    await textOf(panel(page, 'Members')).toMatch(/cos \/ .*Exclude.*0000001.*s3 \/ .*A list of 2 prefixes/s);
    expect(left().flat()).toHaveLength(8);

    const approval = page.waitForRequest(/approve$/);
    await approveBoth(page);
    expect((await approval).postDataJSON()).toEqual({ planDigest: await fact(page, 'Plan digest').innerText() });
    await textOf(fact(page, 'Deleted')).toBe('5');
    expect(left()).toEqual([['keep', 'p/0000001'], ['keep']]);
  });

  test('makes and approves a group by keyboard alone', async () => {
    const { buckets, left } = twoBuckets();
    const page = await signIn('operator', 'new');
    const { keyboard } = page;
    const goal = page.getByRole('radio', { name: 'Empty a folder' });
    await tabTo(goal);
    for (const bucket of buckets) {
      await expect.poll(() => hasFocus(goal)).toBe(true);
      await keyboard.press('Space');
      await tabTo(field(page, 'Bucket'));
      await keyboard.type(bucket.name);
      await tabTo(field(page, 'Prefix'));
      await keyboard.type('p/');
      if (bucket === buckets[0]) await tabTo(button(page, 'Add a job to make a group'));
      await keyboard.press('Enter');
    }
    await tabTo(button(page, 'Approve…'));
    await keyboard.press('Enter');
    await tabTo(page.getByLabel('to confirm'));
    await keyboard.type('2 buckets\n');
    await stateOf(page).toBe('Completed');
    expect(left()).toEqual([['keep'], ['keep']]);
  });

  test('leads from the list to a member and back, which cannot be made to run alone', async () => {
    const { jobs, left } = twoBuckets();
    await run({ jobs, approval: 'manual', reason: 'find me' });
    const page = await signIn('admin', 'groups');
    await page.getByRole('row', { name: 'find me' }).getByRole('link').click();
    await panel(page, 'Members').getByRole('link', { name: jobs[1].bucket }).click();
    await textOf(page.locator('h1')).toContain(jobs[1].bucket);
    await actionsOf(page).toEqual(['Cancel…']);
    await press(page, 'Cancel…');
    await textOf(page.getByRole('dialog')).toContain('Its whole group is cancelled with it');
    await press(page, 'Go back');
    await page.getByRole('link', { name: /^group / }).click();
    await textOf(page.locator('h1')).toContain('Group of 2 jobs');
    await press(page, 'Cancel…');
    await press(page, 'Cancel group');
    await stateOf(page).toBe('Cancelled');
    await panel(page, 'Members').getByRole('link', { name: jobs[1].bucket }).click();
    await textOf(panel(page, 'Downloads')).toContain('Certificate');
    await panel(page, 'Keys').waitFor();
    await actionsOf(page).toEqual(['Purge records…']);
    expect(left().flat()).toHaveLength(8);
  });

  test('pauses and resumes, and saves one report and one certificate', async () => {
    const { jobs, left } = twoBuckets();
    const busy = { type: 'error', status: 503, code: 'SlowDown' };
    world.sandbox.intercept(({ operation }) => (operation === 'deleteBatch' ? busy : undefined));
    const { id } = await world.api.post('/v1/groups', { jobs });
    const page = await signIn('operator', `groups/${id}`);
    await stateOf(page).toBe('Running');
    await press(page, 'Pause…');
    await press(page, 'Pause group');
    await stateOf(page).toBe('Paused');
    await textOf(panel(page, 'History')).toContain('Paused by operator');
    world.sandbox.intercept(undefined);
    await press(page, 'Resume…');
    await press(page, 'Resume group');
    await stateOf(page).toBe('Completed');
    expect(left()).toEqual([['keep'], ['keep']]);

    await page.evaluate(() => Object.assign(window, { showSaveFilePicker: undefined }) && null);
    async function download(label: string) {
      const [file] = await Promise.all([page.waitForEvent('download'), press(page, label)]);
      return readFile(await file.path(), 'utf8');
    }
    expect(JSON.parse(await download('Certificate'))).toEqual(await world.api.get(`/v1/groups/${id}/certificate`));
    expect(await download('NDJSON')).toBe(await world.api.get(`/v1/groups/${id}/report`));
    await fill(page, { 'Report of': 'deleted' });
    expect(await download('CSV')).toBe(await world.api.get(`/v1/groups/${id}/report?format=csv&outcome=deleted`));
  });

  test('leaves a group that is large in sum to a second person', async () => {
    const { jobs, left } = twoBuckets(3, 'guarded');
    const { id } = await run({ jobs });
    const submitter = await signIn('admin', `groups/${id}`);
    await textOf(panel(submitter, 'Plan')).toContain('another approver must approve it');
    await actionsOf(submitter).toEqual(['Cancel…']);
    await approveBoth(await signIn('approver', `groups/${id}`));
    expect(left()).toEqual([['keep'], ['keep']]);
  });

  test('names the member that stopped the group', async () => {
    const { jobs, left } = twoBuckets();
    const { id } = await run({ jobs: [jobs[0], { ...jobs[1], maxKeys: 1 }] });
    const page = await signIn('viewer', `groups/${id}`);
    await stateOf(page).toBe('Failed');
    await page.getByRole('link', { name: 'Go to that job' }).click();
    await textOf(page.locator('h1')).toContain(jobs[1].bucket);
    expect(left().flat()).toHaveLength(8);
  });

  test('raises a member’s alarm, and offers no approval until it could be read', async () => {
    allowConsoleError(/ERR_FAILED/);
    const { buckets, jobs } = twoBuckets();
    buckets[1].putMany(['p/forgotten/1'], { modifiedMs: Date.parse('2020-01-01') });
    const manifest = await world.api.post('/v1/manifests', `${numbered(3).join('\n')}\n`);
    const keep = { lists: [{ manifestId: manifest.id, exportedAt: '2024-01-01' }] };
    const { id } = await run({ jobs: [jobs[0], { ...jobs[1], keep }], approval: 'manual' });
    const page = await signIn('admin', 'groups');
    await page.route('**/review', (route) => route.abort());
    await page.goto(`${world.url()}/#/groups/${id}`);
    await textOf(page.getByRole('alert')).toContain('could not be loaded');
    await actionsOf(page).toEqual(['Cancel…']);
    await page.unroute('**/review');
    await press(page, 'Approve…');
    await textOf(page.getByRole('dialog').getByRole('alert')).toMatch(
      new RegExp(`${buckets[1].name}.*p/forgotten/`, 's'),
    );
  });

  test('plans a dry run again only if every member can be rebuilt', async () => {
    const { jobs, left } = twoBuckets();
    const inline = await run({ jobs: [jobs[0], { ...jobs[1], source: keysSource('keep') }], dryRun: true });
    const page = await signIn('operator', `groups/${inline.id}`);
    await stateOf(page).toBe('Dry run finished');
    await actionsOf(page).toEqual([]);
    const dry = await run({ jobs: [jobs[0], { ...jobs[1], filter: { exclude: ['**2'] } }], dryRun: true });
    await page.goto(`${world.url()}/#/groups/${dry.id}`);
    await press(page, 'Plan for approval…');
    await press(page, 'Create plan');
    await approveBoth(page);
    expect(left()).toEqual([['keep'], ['keep', 'p/0000002']]);
  });

  test('finds jobs by a label', async () => {
    const { jobs } = twoBuckets();
    await world.api.run({ ...jobs[0], dryRun: true, labels: { case: 'other' } });
    const page = await signIn('operator', 'new');
    await pick(page, 'Empty a folder');
    await fill(page, { Bucket: jobs[1].bucket, Prefix: 'p/' });
    await unfold(page, 'labels');
    await press(page, 'Add a label');
    await fill(page, { Name: 'case', Value: 'a=b&c' });
    await press(page, 'Dry run');
    await page.getByRole('link', { name: 'case=a=b&c' }).click();
    const found = page.locator('tbody a.strong');
    await textsOf(found).toEqual([`s3 / ${jobs[1].bucket}`]);
    await fill(page, { Label: 'case=other' });
    await press(page, 'Filter');
    await textsOf(found).toEqual([`s3 / ${jobs[0].bucket}`]);
    await fill(page, { 'And label 2': 'team=none' });
    await press(page, 'Filter');
    await textOf(page.locator('main')).toContain('No job matches');
  });

  test('finds a group by its state, and purges the records of all its members', async () => {
    const { id } = await run({ jobs: twoBuckets().jobs, reason: 'purge me' });
    const page = await signIn('admin', 'groups?state=verifying');
    await textOf(page.locator('main')).toContain('No group is in this state');
    await fill(page, { State: 'completed' });
    await page.getByRole('row', { name: 'purge me' }).getByRole('link').click();
    await press(page, 'Purge records…');
    await page.getByLabel('to confirm').fill('purge');
    await press(page, 'Purge records');
    await actionsOf(page).toEqual([]);
    const { jobs } = await world.api.get(`/v1/groups/${id}`);
    expect(jobs.map(({ purgedAt }) => purgedAt)).toEqual([expect.any(String), expect.any(String)]);
  });
});
