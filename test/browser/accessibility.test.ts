import { describe, expect, test } from 'vitest';
import { numbered, prefixSource } from '../support/api.ts';
import { useService } from '../support/service.ts';
import { violationsOn } from './axe.ts';
import { fill, pick, press, textOf, unfold, upload, useBrowser } from './browser.ts';
import { chromiumPath } from './chromium.ts';

const WINDOWS = [
  { name: 'desk', viewport: { width: 1280, height: 800 }, colorScheme: 'light' },
  { name: 'phone', viewport: { width: 340, height: 700 }, colorScheme: 'dark' },
] as const;
const OLD = { size: 250_000, modifiedMs: Date.parse('2020-01-01') };

describe.skipIf(!chromiumPath)('axe, and the width of the window', () => {
  const world = useService();
  const { signIn } = useBrowser(world);

  async function requests() {
    const bucket = world.bucket();
    const used = numbered(40, 'm/photos/');
    bucket.putMany(
      [...used, 'm/photos/orphan', 'u/1/a', ...numbered(3, 'm/avatars/'), `m/${'long'.repeat(30)}/1`],
      OLD,
    );
    for (const day of [1, 2, 3, 4])
      bucket.put(`b/day-${day}/dump`, { ...OLD, modifiedMs: OLD.modifiedMs + day * 86_400_000 });
    const { id } = await world.api.post('/v1/manifests', `${used.join('\n')}\n`);
    const base = { store: 's3', bucket: bucket.name, labels: { case: '7' } };
    const keep = { lists: [{ manifestId: id, exportedAt: '2024-01-01T08:00:00Z', keys: 40 }] };
    return {
      sweep: { ...base, source: prefixSource('m/'), keep, filter: { olderThan: '30d', excludeTags: { hold: '*' } } },
      backups: { ...base, source: prefixSource('b/'), retain: { last: 1, daily: 2, unit: 'folder' } },
      folders: { ...base, source: { type: 'prefixes', prefixes: ['u/1/', 'u/none/'] }, maxBytes: 1e9 },
    };
  }

  describe.each(WINDOWS)('on a $name', ({ name, ...window }) => {
    /** With SCREENSHOTS set to a folder, it also leaves a picture there for a person to look at. */
    async function check(page, view: string, shown = /./) {
      await textOf(page.locator('main')).toMatch(shown);
      await textOf(page.locator('main')).not.toMatch(/Loading…|Looking for/);
      const fullPage = (await page.locator('dialog').count()) === 0;
      if (process.env.SCREENSHOTS)
        await page.screenshot({ path: `${process.env.SCREENSHOTS}/${name}-${view}.png`, fullPage });
      expect.soft(await violationsOn(page), view).toEqual([]);
      expect
        .soft(await page.evaluate(() => document.documentElement.scrollWidth), view)
        .toBeLessThanOrEqual(window.viewport.width);
    }

    test('the form', async () => {
      const page = await signIn('operator', 'new', window);
      await check(page, 'question', /What do you want to do/);
      for (const goal of ['listed keys', 'many folders', 'inventory', 'backups', 'orphans']) {
        await pick(page, goal);
        if (goal === 'orphans') await upload(page, 'm/a.jpg\nm/b.jpg\n');
        await check(page, `form-${goal.split(' ').at(-1)}`, goal === 'orphans' ? /First keys/ : undefined);
      }
      await pick(page, 'Empty a folder');
      for (const title of ['Age, size', 'Tags, metadata', 'Limits', 'labels', 'Overrule']) await unfold(page, title);
      await press(page, 'Add a rule');
      await fill(page, { Bucket: 'media', Prefix: 'p/', Effect: 'excludeTags', Name: 'hold', Value: '*' });
      await check(page, 'form-unfolded');
      await press(page, 'Add a job to make a group');
      await check(page, 'form-group', /Edit job 1/);
    });

    test('a job', async () => {
      const page = await signIn('admin', '', window);
      const shown = { sweep: /Share found|List 1/, backups: /Newest of its day/, folders: /u\/none\// };
      for (const [view, request] of Object.entries(await requests())) {
        const { id } = await world.api.run({ ...request, approval: 'manual' });
        await page.goto(`${world.url()}/#/jobs/${id}`);
        await check(page, `job-${view}`, shown[view]);
        if (view !== 'sweep') continue;
        await press(page, 'Approve…');
        await check(page, 'job-dialog');
        const alarm = await page.getByRole('dialog').getByRole('alert').boundingBox();
        expect(alarm?.y).toBeGreaterThan(0);
      }
      await page.goto(`${world.url()}/#/jobs`);
      await check(page, 'jobs', /Any state/);
    });

    test('a group', async () => {
      const jobs = Object.values(await requests());
      const { id } = await world.api.post('/v1/groups', { jobs, approval: 'manual', reason: 'Spring cleaning' });
      const page = await signIn('admin', `groups/${id}`, window);
      await check(page, 'group', /Approve…/);
      await press(page, 'Approve…');
      await check(page, 'group-dialog');
      await page.getByLabel('to confirm').fill(jobs[0].bucket);
      await press(page, 'Approve and delete');
      await check(page, 'group-done', /Certificate/);
      await page.goto(`${world.url()}/#/groups`);
      await check(page, 'groups', /Several jobs with/);
    });
  });
});
