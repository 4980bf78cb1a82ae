import { describe, expect, test } from 'vitest';
import { keysSource, numbered, prefixSource } from '../support/api.ts';
import { useService } from '../support/service.ts';
import { expectAccessible } from './axe.ts';
import { actionsOf, hasFocus, panel, pick, press, stateOf, tabTo, textOf, textsOf, useBrowser } from './browser.ts';
import { chromiumPath } from './chromium.ts';

const DAY_MS = 86_400_000;
const at = (date: string, more = {}) => ({ size: 1024, modifiedMs: Date.parse(date), ...more });

describe.skipIf(!chromiumPath)('the review of a plan', () => {
  const world = useService();
  const { signIn, allowConsoleError } = useBrowser(world);

  const rowsOf = (page, title = 'Folders') =>
    expect.poll(async () =>
      (await panel(page, title).locator('.parts > li').allInnerTexts()).map((text) => text.replace(/\s+/g, ' ')),
    );
  const folder = (page, name: string) => panel(page, 'Folders').getByRole('link', { name, exact: true });
  const crumbsOf = (page) => textsOf(page.getByRole('navigation', { name: 'Folder' }).getByRole('link'));
  const plan = (bucket, more = {}) =>
    world.api.run({ bucket: bucket.name, source: prefixSource('m/'), approval: 'manual', ...more });

  /** A plan that spares what ends in `.keep`. */
  async function mixed(more = {}) {
    const bucket = world.bucket();
    bucket.putMany(numbered(30, 'm/photos/raw/2021/'), at('2021-03-05'));
    bucket.putMany(numbered(10, 'm/photos/raw/2022/'), at('2022-07-05'));
    bucket.putMany(['m/videos/a.mp4', 'm/videos/b.mp4'], at('2022-07-09', { size: 2 ** 20, storageClass: 'GLACIER' }));
    bucket.putMany(['m/videos/c.keep', 'm/legal/1.keep', 'm/legal/2.keep', 'm/index'], at('2021-03-05'));
    bucket.putMany(numbered(50, 'other/'));
    return { bucket, job: await plan(bucket, { filter: { exclude: ['**.keep'] }, ...more }) };
  }

  test('shows what goes beside what stays, by count or by size, and its ages and kinds', async () => {
    const page = await signIn('viewer', `jobs/${(await mixed()).job.id}`);
    const [photos, videos, direct, untouched] = [
      'photos/ 40 go 40.0 KiB Nothing stays',
      'videos/ 2 go 2.0 MiB 1 stays 1.0 KiB',
      'Directly in this folder 1 goes 1.0 KiB Nothing stays',
      'Untouched folders Nothing goes 2 stay 2.0 KiB',
    ];
    await rowsOf(page).toEqual([photos, videos, direct, untouched]);
    await rowsOf(page, 'Storage classes').toEqual(['STANDARD 41 41.0 KiB', 'GLACIER 2 2.0 MiB']);
    await rowsOf(page, 'Extensions').toEqual(['None 41 41.0 KiB', '.mp4 2 2.0 MiB']);
    await panel(page, 'Ages').getByRole('img', { name: 'Written from Mar 2021 to Jul 2022' }).waitFor();
    await panel(page, 'Ages').locator('summary').click();
    await textsOf(panel(page, 'Ages').locator('dd')).toEqual(['31 entries, 31.0 KiB', '12 entries, 2.0 MiB']);
    await textOf(panel(page, 'Sample')).toMatch(/raw\/2021\/.*raw\/2022\//s);
    expect(await page.getByRole('alert').count()).toBe(0);

    const shareOf = async (name: string) => {
      const [tile, map] = [
        await page.locator(`.tile[title="${name}"]`).boundingBox(),
        await page.locator('.map').boundingBox(),
      ];
      return (tile.width * tile.height) / (map.width * map.height);
    };
    expect(await shareOf('m/photos/')).toBeCloseTo(40 / 46, 2);
    await expectAccessible(page, 'review');
    await pick(page, 'By size');
    await rowsOf(page).toEqual([videos, photos, direct, untouched]);
    expect(await shareOf('m/videos/')).toBeGreaterThan(0.95);
  });

  test('opens a tile past a lone folder, and goes back up', async () => {
    const page = await signIn('viewer', `jobs/${(await mixed({ dryRun: true })).job.id}`);
    await page.locator('.tile[title="m/photos/"]').click();
    await crumbsOf(page).toEqual(['Bucket', 'm/', 'photos/', 'raw/']);
    await page.reload();
    await folder(page, '2022/').click();
    await textOf(panel(page, 'Folders').locator('.sample')).toContain('m/photos/raw/2022/0000000');
    await page.goBack();
    await crumbsOf(page).toEqual(['Bucket', 'm/', 'photos/', 'raw/']);
    await folder(page, 'photos/').click();
    await rowsOf(page).toEqual(['raw/ 40 go 40.0 KiB Nothing stays']);
    // Planning never looked at other/.
    await folder(page, 'Bucket').click();
    await textOf(page.locator('.legend')).toContain('Stays: unknown');
  });

  test('is browsed by keyboard on a phone', async () => {
    const { job } = await mixed({ approval: 'auto', notBefore: '2099-01-01' });
    const page = await signIn('viewer', `jobs/${job.id}`, { viewport: { width: 340, height: 700 } });
    await stateOf(page).toBe('Scheduled');
    await tabTo(page.getByRole('radio', { name: 'By count' }));
    await page.keyboard.press('ArrowRight');
    await rowsOf(page).toEqual([expect.stringMatching(/^videos/), ...Array(3).fill(expect.any(String))]);
    await tabTo(folder(page, 'photos/'));
    await page.keyboard.press('Enter');
    await crumbsOf(page).toEqual(['Bucket', 'm/', 'photos/', 'raw/']);
    expect(await hasFocus(folder(page, 'raw/'))).toBe(true);
    await page.keyboard.press('Shift+Tab');
    await page.keyboard.press('Shift+Tab');
    await page.keyboard.press('Enter');
    await crumbsOf(page).toEqual(['Bucket', 'm/']);
  });

  test('adds up the folders that it does not name', async () => {
    const bucket = world.bucket();
    bucket.putMany(
      numbered(1010, 'm/').map((name) => `${name}/a`),
      at('2021-01-01', { size: 1 }),
    );
    const page = await signIn('viewer', `jobs/${(await plan(bucket)).id}`);
    await rowsOf(page).toContain('Other folders 1,002 go 1002 B Nothing stays');
    await press(panel(page, 'Folders'), 'Show 40 more');
    await rowsOf(page).toContain('Other folders 962 go 962 B Nothing stays');
    await textOf(panel(page, 'Folders')).toContain('Only the 1,000 with the most entries are named');
  });

  test('says that a key list’s sizes, ages and neighbours are unknown', async () => {
    const bucket = world.bucket();
    bucket.putMany(['m/a/1', 'm/a/2', 'm/b/1', 'm/b/2']);
    const page = await signIn(
      'viewer',
      `jobs/${(await plan(bucket, { source: keysSource('m/a/1', 'm/a/2', 'm/b/1') })).id}`,
    );
    await rowsOf(page).toEqual(['a/ 2 go size unknown Stays: unknown', 'b/ 1 goes size unknown Stays: unknown']);
    await rowsOf(page, 'Storage classes').toEqual(['Unknown 3 size unknown']);
    await textOf(panel(page, 'Ages')).toContain('Unknown');
    expect(await page.getByRole('radio').count()).toBe(0);
    expect(await page.locator('main').innerText()).not.toMatch(/\b0 B/);
  });

  test('keeps awkward folders as exact text, and opens each', async () => {
    const shown = {
      '<img src=x onerror=alert(1)>/': '<img src=x onerror=alert(1)>/',
      'a+b &c?d#e%20/': 'a+b &c?d#e%20/',
      'in\u202evoice/': 'inU+202Evoice/',
      'line\nbreak/': 'line\\nbreak/',
      'שלום/': 'שלום/',
      '../': '../',
      '/': '/',
      [`${'long'.repeat(200)}/`]: `${'long'.repeat(200)}/`,
    };
    const bucket = world.bucket();
    bucket.putMany(
      Object.keys(shown).map((name) => `m/${name}file`),
      at('2021-01-01'),
    );
    const page = await signIn('viewer', `jobs/${(await plan(bucket)).id}`);
    for (const text of Object.values(shown)) {
      await folder(page, text).click();
      await crumbsOf(page).toEqual(['Bucket', 'm/', text]);
      await textsOf(panel(page, 'Folders').locator('.sample li')).toEqual([`m/${text}file`]);
      await folder(page, 'm/').click();
      await crumbsOf(page).toEqual(['Bucket', 'm/']);
    }
    expect(await page.locator('main img').count()).toBe(0);
    await expectAccessible(page, 'review-awkward');
  });

  test('puts the alarms first and in the dialog, and offers no approval until it has them', async () => {
    allowConsoleError(/ERR_FAILED/);
    const bucket = world.bucket();
    bucket.put('m/new');
    bucket.put('m/cold', { size: 2048, storageClass: 'GLACIER', modifiedMs: Date.now() - 10 * DAY_MS });
    const job = await plan(bucket, { source: { ...prefixSource(''), wholeBucket: true } });
    const page = await signIn('admin', 'groups');
    let release: () => void;
    const held = new Promise<void>((resolve) => {
      release = resolve;
    });
    await page.route('**/review', (route) => held.then(() => route.abort()));
    await page.goto(`${world.url()}/#/jobs/${job.id}`);
    await textOf(page.locator('main')).toContain('Looking for what is alarming');
    await actionsOf(page).toEqual(['Cancel…']);
    release();
    await textOf(page.getByRole('alert')).toContain('could not be loaded');
    await actionsOf(page).toEqual(['Cancel…']);

    await page.unroute('**/review');
    const alarms = /everything in the bucket.*1 object.*less than a day.*90 days for GLACIER/s;
    await textOf(page.locator('.page-head + *')).toMatch(alarms);
    expect(await page.getByText('90 days for GLACIER').count()).toBe(1);
    await press(page, 'Approve…');
    await textOf(page.getByRole('dialog').getByRole('alert')).toMatch(alarms);
    await expectAccessible(page, 'review-alarms');
    expect(bucket.count()).toBe(2);
  });

  test('says quietly what was not checked, on the page and in the dialog', async () => {
    const bucket = world.bucket({ versioning: 'enabled' });
    bucket.put('m/a', at('2021-01-01'));
    const job = await plan(bucket, { source: keysSource('m/a'), eraseAfter: '7d' });
    const page = await signIn('admin', `jobs/${job.id}`);
    const unchecked = /Not checked.*every older version.*share of the bucket is unknown/s;
    await textOf(page.getByRole('note')).toMatch(unchecked);
    expect(await page.getByRole('alert').count()).toBe(0);
    await press(page, 'Approve…');
    await textOf(page.getByRole('dialog').getByRole('note')).toMatch(unchecked);
    await expectAccessible(page, 'review-unchecked');
  });

  test('can still be opened after the job has run', async () => {
    const { job, bucket } = await mixed({ approval: 'auto' });
    expect(bucket.count()).toBe(53);
    const page = await signIn('viewer', `jobs/${job.id}`);
    await press(page, 'Show the plan as it was made');
    await folder(page, 'videos/').click();
    await page.reload();
    await rowsOf(page).toEqual(['Directly in this folder 2 go 2.0 MiB 1 stays 1.0 KiB']);
  });
});
