import { describe, expect, test } from 'vitest';
import { numbered, prefixSource } from '../support/api.ts';
import { sandboxStore, useService } from '../support/service.ts';
import {
  actionsOf,
  approve,
  button,
  fact,
  field,
  hasFocus,
  panel,
  press,
  stateOf,
  tabTo,
  textOf,
  textsOf,
  useBrowser,
} from './browser.ts';
import { chromiumPath } from './chromium.ts';

describe.skipIf(!chromiumPath)('getting in and around', () => {
  const stores = (sandbox) => ({ guarded: sandboxStore(sandbox, 's3', { requireApprovalOver: 2 }) });
  const world = useService((sandbox) => ({
    stores: stores(sandbox),
    tokens: [{ name: 'ci', token: 'ci-token', role: 'operator' }],
  }));
  const { visit, signIn, allowConsoleError } = useBrowser(world);

  async function waitingJob(name: string, request = {}) {
    const bucket = world.bucket();
    bucket.putMany([...numbered(3), 'keep']);
    const job = await world
      .as(name)
      .run({ bucket: bucket.name, source: prefixSource('p/'), approval: 'manual', ...request });
    return { bucket, job };
  }

  test('refuses a wrong token, and keeps a right one in the tab until sign-out', async () => {
    allowConsoleError(/status of 401/);
    const page = await visit('/#/jobs?bucket=unused');
    await field(page, 'Token').fill('wrong');
    await press(page, 'Sign in');
    await textOf(page.getByRole('alert')).toContain('not one of this server’s');
    await field(page, 'Token').fill('viewer-token');
    await press(page, 'Sign in');
    await textOf(page.locator('main')).toContain('No job matches');
    await page.reload();
    await textOf(page.locator('.account')).toContain('viewer');
    expect(await page.evaluate(() => [localStorage.length, document.cookie])).toEqual([0, '']);
    await press(page, 'Sign out');
    await button(page, 'Sign in').waitFor();
    expect(await page.evaluate(() => sessionStorage.length)).toBe(0);
  });

  test('returns to sign-in when the server stops accepting the token', async () => {
    allowConsoleError(/status of 401/);
    const page = await signIn('viewer');
    await page.evaluate(() => sessionStorage.setItem('bucketsweep.token', 'revoked'));
    await textOf(page.locator('main')).toContain('no longer accepts your token');
  });

  test('offers each role only what it can do', async () => {
    const { job } = await waitingJob('ci');
    const viewer = await signIn('viewer', `jobs/${job.id}`);
    await textOf(panel(viewer, 'Plan')).toContain('needs the approver role');
    await actionsOf(viewer).toEqual([]);
    await textsOf(viewer.getByRole('navigation', { name: 'Main' }).getByRole('link')).toEqual([
      'Overview',
      'Jobs',
      'Groups',
      'Policies',
      'Stores',
      'Key lookup',
      'API',
    ]);
    await actionsOf(await signIn('operator', `jobs/${job.id}`)).toEqual(['Cancel…']);
    await actionsOf(await signIn('ci', `jobs/${job.id}`)).toEqual(['Cancel…', 'Approve…']);
  });

  test('leaves a large plan to a second person', async () => {
    const { job, bucket } = await waitingJob('admin', { store: 'guarded' });
    const submitter = await signIn('admin', `jobs/${job.id}`);
    await textOf(panel(submitter, 'Plan')).toContain('another approver must approve it');
    await actionsOf(submitter).toEqual(['Cancel…']);
    await approve(await signIn('approver', `jobs/${job.id}`), bucket.name);
    expect(bucket.keys()).toEqual(['keep']);
    await textOf(fact(submitter, 'Approved by')).toBe('approver');
  });

  test('filters and pages the job list, and keeps it live', async () => {
    const bucket = world.bucket();
    bucket.put('p/1');
    const request = { bucket: bucket.name, source: prefixSource('p/') };
    for (let made = 0; made < 21; made++) await world.api.run({ ...request, dryRun: true });
    await waitingJob('ci');
    const page = await signIn('viewer', 'jobs');
    const states = page.locator('tbody .badge');
    await field(page, 'Bucket').fill(bucket.name);
    await press(page, 'Filter');
    await textsOf(states).toEqual(Array(20).fill('Dry run finished'));
    await press(page, 'Next');
    await textsOf(states).toEqual(['Dry run finished']);
    await field(page, 'State').selectOption('completed');
    await textOf(page.locator('main')).toContain('No job matches');
    await world.api.run(request);
    await textsOf(states).toEqual(['Completed']);
    await page.getByRole('link', { name: 'Jobs' }).click();
    await expect.poll(() => field(page, 'Bucket').inputValue()).toBe('');
  });

  test('says when a job is unknown or the server is away, and recovers', async () => {
    allowConsoleError(/status of 404|ERR_INTERNET_DISCONNECTED/);
    const { job } = await waitingJob('ci');
    const page = await signIn('viewer', 'jobs/unknown');
    await textOf(page.getByRole('alert')).toContain('There is no such job');
    await page.goto(`${world.url()}/#/jobs/${job.id}`);
    await textOf(panel(page, 'History')).toContain('Submitted');
    await page.context().setOffline(true);
    await textOf(page.getByRole('alert').first()).toContain('may be out of date');
    await world.api.act(job, 'cancel');
    await page.context().setOffline(false);
    await stateOf(page).toBe('Cancelled');
    await textOf(page.locator('main')).not.toMatch(/out of date|could not be loaded/);
  });

  test('takes a job from sign-in to deletion by keyboard alone', async () => {
    const bucket = world.bucket();
    bucket.putMany(['keep', 'p/1']);
    const page = await visit('/');
    const { keyboard } = page;
    await tabTo(field(page, 'Token'));
    await keyboard.type('operator-token\n');
    await tabTo(page.locator('main').getByRole('link', { name: 'New job' }));
    await keyboard.press('Enter');
    await tabTo(page.getByRole('radio', { name: 'Empty a folder' }));
    await keyboard.press('Space');
    await tabTo(field(page, 'Bucket'));
    await keyboard.type(bucket.name);
    await tabTo(field(page, 'Prefix'));
    await keyboard.type('p/\n');
    await tabTo(button(page, 'Approve…'));
    await keyboard.press('Enter');
    await page.getByRole('dialog').waitFor();
    await keyboard.press('Escape');
    await page.locator('dialog').waitFor({ state: 'detached' });
    expect(await hasFocus(button(page, 'Approve…'))).toBe(true);
    expect(bucket.count()).toBe(2);
    await keyboard.press('Enter');
    await tabTo(page.getByLabel('Type the bucket’s name'));
    await keyboard.type(`${bucket.name}\n`);
    await stateOf(page).toBe('Completed');
    expect(bucket.keys()).toEqual(['keep']);
  });

  test('fits every page in a narrow, dark window', async () => {
    const bucket = world.bucket();
    const key = `p/${'long'.repeat(60)}/file`;
    bucket.put(key);
    const request = { bucket: bucket.name, source: prefixSource('p/') };
    const plan = await world.api.run({ ...request, dryRun: true });
    const done = await world.api.run(request);
    const page = await signIn('admin', 'new', { viewport: { width: 340, height: 700 }, colorScheme: 'dark' });
    const pages = {
      '/#/new': 'Sweep orphans',
      '/': 'Awaiting approval.*Freed',
      '/#/jobs': bucket.name,
      [`/#/jobs/${plan.id}`]: 'Folders.*longlong.*Pending',
      [`/#/jobs/${done.id}`]: 'Gone for good.*longlong',
      [`/#/lookup?bucket=${bucket.name}&key=${key}`]: 'Not sent',
      '/docs': 'Submit a job',
    };
    for (const [path, shown] of Object.entries(pages)) {
      await page.goto(world.url() + path);
      await textOf(page.locator('main')).toMatch(new RegExp(shown, 's'));
      expect(await page.evaluate(() => document.documentElement.scrollWidth), path).toBeLessThanOrEqual(340);
    }
    const background = await page.evaluate(() => getComputedStyle(document.body).backgroundColor);
    expect(Math.max(...background.match(/\d+/g).map(Number))).toBeLessThan(64);
  });

  test('shows every operation in the reference, without a token', async () => {
    const { paths } = await world.as().get('/openapi.json');
    const page = await visit('/docs');
    for (const [path, methods] of Object.entries(paths)) {
      for (const [method, { summary }] of Object.entries(methods)) {
        await textOf(panel(page, summary)).toContain(`${method.toUpperCase()} ${path}`);
      }
    }
    await textOf(panel(page, 'Submit a job')).toMatch(/wholeBucket\s+boolean\s+Needed for the empty prefix/);
    await textOf(panel(page, 'Job')).toContain('planDigest');
  });
});
