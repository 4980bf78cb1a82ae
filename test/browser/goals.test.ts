import { describe, expect, test } from 'vitest';
import { numbered } from '../support/api.ts';
import { buildInventory } from '../support/inventory-samples.ts';
import { useService } from '../support/service.ts';
import {
  actionsOf,
  approve,
  fact,
  field,
  fill,
  hasFocus,
  panel,
  pick,
  press,
  row,
  stateOf,
  textOf,
  textsOf,
  unfold,
  upload,
  useBrowser,
} from './browser.ts';
import { chromiumPath } from './chromium.ts';

const DAY_MS = 86_400_000;
const OLD = { size: 10, modifiedMs: Date.parse('2020-01-01') };

describe.skipIf(!chromiumPath)('each thing that the form can do', () => {
  const world = useService();
  const { signIn } = useBrowser(world);

  async function openForm(goal: string, keys: string[] = [], options?: object) {
    const bucket = world.bucket(options);
    bucket.putMany(keys, OLD);
    const page = await signIn('operator', 'new', { timezoneId: 'America/Los_Angeles' });
    await pick(page, goal);
    await fill(page, { Bucket: bucket.name });
    return { bucket, page, jobs: async () => (await world.api.get(`/v1/jobs?bucket=${bucket.name}`)).items };
  }
  const cells = (within) => textsOf(within.locator('tbody td'));

  async function addRule(page, place: number, rule: Record<string, string>) {
    await press(page, place === 1 ? 'Add a rule' : 'Add another rule');
    await fill(row(page, `Rule ${place}`), rule);
  }

  async function giveList(page, place: number, keys: string[], more = {}) {
    const list = row(page, `Keep list ${place}`);
    await upload(list, `${keys.join('\n')}\n`);
    await list.locator('.sample').waitFor();
    await fill(list, { 'Export began': '2024-03-01T08:00', 'Time zone of the export': 'Asia/Shanghai', ...more });
  }

  async function planDryRunAgain(page) {
    await press(page, 'Dry run');
    await press(page, 'Plan for approval…');
    await press(page, 'Create plan');
    await stateOf(page).toBe('Awaiting approval');
  }

  test('deletes pasted keys exactly as typed', async () => {
    const { bucket, page } = await openForm('Delete listed keys', ['a', 'a,b', 'c', 'c ']);
    await fill(page, { Keys: 'a,b\n\nc \n' });
    await textOf(page.locator('.notice .exact')).toBe('c␣');
    await press(page, 'Create plan');
    await approve(page, bucket.name);
    expect(bucket.keys()).toEqual(['a', 'c']);
  });

  test('erases pasted folders, and pages through what each held', async () => {
    const folders = numbered(30, 'u/').map((name) => `${name}/`);
    const markup = 'u/<img src=x>/';
    const { bucket, page } = await openForm('Erase many folders', [...folders.map((name) => `${name}a`), 'u/other/a']);
    await fill(page, { Prefixes: [...folders, markup].join('\n') });
    await press(page, 'Create plan');
    await textOf(page.locator('.lead')).toBe('A list of 31 prefixes');
    const prefixes = panel(page, 'Prefixes');
    await textOf(prefixes).toContain('31 named · 1 with nothing to delete');
    await press(prefixes, 'Next');
    await cells(prefixes).toEqual([...folders.slice(25).flatMap((name) => [name, '1', '10 B']), markup, '0', '0 B']);
    await approve(page, bucket.name);
    expect(bucket.keys()).toEqual(['u/other/a']);
  });

  test('asks again for consent when the prefixes without a slash change, and cannot rerun an inline list', async () => {
    const { page, jobs } = await openForm('Erase many folders', ['u/1/a', 'u/10/a']);
    await fill(page, { Prefixes: 'u/2/\nu/3' });
    await page.getByLabel('No closing slash').check();
    await fill(page, { Prefixes: 'u/2/\nu/3\nu/1' });
    await press(page, 'Dry run');
    expect(await hasFocus(page.getByLabel('No closing slash on 2 of these'))).toBe(true);
    expect(await jobs()).toEqual([]);
    await page.getByLabel('No closing slash').check();
    await press(page, 'Dry run');
    await stateOf(page).toBe('Dry run finished');
    await textOf(page.locator('.lead')).toContain('need not end at a folder');
    await textOf(fact(page, 'Entries to delete')).toBe('2');
    await actionsOf(page).toEqual([]);
  });

  test('erases uploaded folders after a dry run, and knows that markers can be undone', async () => {
    const { bucket, page } = await openForm('Erase many folders', ['u/1/a', 'u/10/a', 'u/2/a'], {
      versioning: 'enabled',
    });
    await pick(page, 'Upload a file');
    await upload(page, 'u/1/\nu/2/\n');
    await textsOf(page.locator('.sample li')).toEqual(['u/1/', 'u/2/']);
    await planDryRunAgain(page);
    await press(page, 'Approve…');
    await press(page, 'Approve and delete');
    await stateOf(page).toBe('Completed');
    expect(bucket.keys()).toEqual(['u/10/a']);
  });

  test('deletes from an inventory', async () => {
    const { bucket, page } = await openForm('Delete from an inventory', ['a', 'b', 'unlisted']);
    const reports = world.bucket();
    const items = ['a', 'b'].map((key) => ({ key, ...OLD }));
    const { manifestKey, objects } = buildInventory({
      provider: 's3',
      format: 'csv',
      sourceBucket: bucket.name,
      destinationBucket: reports.name,
      items,
    });
    for (const [key, body] of Object.entries(objects)) reports.put(key, { body });
    await fill(page, { 'Bucket of the inventory': reports.name, 'Key of its manifest.json': manifestKey });
    await press(page, 'Create plan');
    await approve(page, bucket.name);
    expect(bucket.keys()).toEqual(['unlisted']);
  });

  test('sweeps orphans, with an alarm for a folder that the lists forgot', async () => {
    const [photos, docs] = [numbered(9, 'm/photos/'), numbered(5, 'm/docs/')];
    const orphans = ['m/photos/orphan', ...numbered(3, 'm/<b>avatars/')];
    const { bucket, page, jobs } = await openForm('Sweep orphans', [...photos, ...docs, ...orphans]);
    bucket.put('m/photos/new');
    await fill(page, { Prefix: 'm/', 'Must be found, in percent': '89.9', 'Margin before the export': '7d' });
    await giveList(page, 1, [...photos, 'm/photos/lost'], { 'Rows expected': '10' });
    await press(page, 'Add another keep list');
    await giveList(page, 2, docs, {
      'Export began': '2024-11-03T01:30',
      'Time zone of the export': 'America/New_York',
    });
    await planDryRunAgain(page);
    const [real, dry] = await jobs();
    expect(real.request).toEqual({ ...dry.request, dryRun: false });
    expect(real.request.keep).toMatchObject({
      // 01:30 came twice that night.
      lists: [{ exportedAt: '2024-03-01T00:00:00.000Z', keys: 10 }, { exportedAt: '2024-11-03T05:30:00.000Z' }],
      minAge: '7d',
      minFound: 0.899,
      maxShare: 0.5,
    });

    const alarm = /name nothing in m\/<b>avatars\/ \(3 orphans\)/;
    await textOf(page.getByRole('alert')).toMatch(alarm);
    const kept = panel(page, 'What is kept');
    await textOf(kept).toMatch(/names them\s+14.*too recent[^\d]*1\s/s);
    await cells(kept.locator('table').last()).toEqual([
      'List 1',
      '10',
      '10',
      '9',
      '90%',
      'List 2',
      '5',
      '5',
      '5',
      '100%',
    ]);
    await press(page, 'Approve…');
    await textOf(page.getByRole('dialog').getByRole('alert')).toMatch(alarm);
    await textOf(page.getByRole('dialog')).toMatch(/7 days before the oldest export.*89\.9%.*At most 50%/s);
    await press(page, 'Go back');
    await approve(page, bucket.name);
    expect(bucket.keys()).toEqual([...docs, ...photos, 'm/photos/new']);
  });

  test('sweeps orphans and still keeps the newest', async () => {
    const { bucket, page } = await openForm('Sweep orphans', [...numbered(4), 'p/orphan']);
    bucket.put('p/newest', { modifiedMs: OLD.modifiedMs + DAY_MS });
    await giveList(page, 1, numbered(4));
    await page.getByLabel('Also keep the newest').check();
    await fill(page, { Prefix: 'p/', 'A backup is': 'object', Last: '1' });
    await press(page, 'Create plan');
    await approve(page, bucket.name);
    expect(bucket.keys()).toEqual([...numbered(4), 'p/newest']);
  });

  test('shows which list stopped a sweep', async () => {
    const { bucket, page } = await openForm('Sweep orphans', numbered(4));
    await fill(page, { Prefix: 'p/' });
    await giveList(page, 1, [...numbered(3), 'p/elsewhere']);
    await press(page, 'Create plan');
    await textOf(page.getByRole('alert')).toMatch(/Keep list 1 has 4 names in scope, and only 3 exist.*unsafe_sweep/s);
    expect(await panel(page, 'What is kept').count()).toBe(0);
    expect(bucket.count()).toBe(4);
  });

  test('sends no sweep while one of its lists is half filled in', async () => {
    const { page, jobs } = await openForm('Sweep orphans', numbered(4));
    await fill(page, { Prefix: 'p/' });
    await giveList(page, 1, numbered(3));
    await press(page, 'Add another keep list');
    const second = row(page, 'Keep list 2');
    await fill(second, { 'Export began': '2024-03-10T02:30' });
    await press(page, 'Create plan');
    expect(await hasFocus(field(second, 'Time zone of the export'))).toBe(true);
    await fill(second, { 'Time zone of the export': 'America/New_York' });
    await press(page, 'Create plan');
    await textOf(page.getByRole('alert')).toContain('Keep list 2 has no file yet');
    await upload(second, 'p/0000003\n');
    await second.locator('.sample').waitFor();
    await press(page, 'Create plan');
    await textOf(page.getByRole('alert')).toContain('clocks in America/New_York never showed');
    expect(await jobs()).toEqual([]);
  });

  test('keeps the newest backups, and says why each stays', async () => {
    const { bucket, page, jobs } = await openForm('Keep the newest backups');
    for (const day of [1, 2, 3, 4, 5]) {
      const keys = day === 5 ? ['b/5/data'] : [`b/${day}/_SUCCESS`, `b/${day}/data`];
      bucket.putMany(keys, { size: 10, modifiedMs: OLD.modifiedMs + day * DAY_MS });
    }
    await fill(page, { Prefix: 'b/', 'A backup is': 'folder', 'Complete if it has': '_SUCCESS' });
    await press(page, 'Dry run');
    await textOf(page.getByRole('alert')).toContain('No rule keeps a backup');
    await fill(page, { Last: '1', Daily: '2', 'Time zone': 'Asia/Shanghai' });
    await planDryRunAgain(page);
    expect((await jobs())[0].request.retain).toEqual({
      last: 1,
      daily: 2,
      unit: 'folder',
      timezone: 'Asia/Shanghai',
      groupDepth: 0,
      completeIf: '_SUCCESS',
    });
    await textOf(panel(page, 'Backups that stay')).toMatch(
      /b\/3\/.*Newest of its day.*b\/4\/.*Among the newest.*b\/5\/.*Incomplete/s,
    );
    await textOf(fact(page, 'Keeps daily')).toBe('The newest folder of each of the last 2 days with one');
    await approve(page, bucket.name);
    expect(bucket.keys()).toEqual(['b/3/_SUCCESS', 'b/3/data', 'b/4/_SUCCESS', 'b/4/data', 'b/5/data']);
  });

  test('filters by tags, metadata, type and age, even when those fields are folded away', async () => {
    const { bucket, page } = await openForm('Empty a folder');
    const goes = { ...OLD, tags: { env: 'tmp' }, metadata: { owner: 'ann' }, contentType: 'image/png' };
    const spared = {
      'p/held': { tags: { env: 'tmp', '<i>hold': 'legal' } },
      'p/new': { modifiedMs: Date.now() - DAY_MS },
      'p/of-bob': { metadata: { owner: 'bob' } },
      'p/pinned': { metadata: { owner: 'ann', pin: 'yes' } },
      'p/prod': { tags: { env: 'prod' } },
      'p/text': { contentType: 'text/plain' },
    };
    bucket.put('p/goes', goes);
    for (const [key, change] of Object.entries(spared)) bucket.put(key, { ...goes, ...change });
    const titles = ['Age, size', 'Tags, metadata', 'Limits'];
    for (const title of titles) await unfold(page, title);
    await fill(page, {
      Prefix: 'p/',
      'Older than': '30d',
      'Newer than': '99y',
      'Content types': 'image/*',
      'Size limit in bytes': '2048',
    });
    await addRule(page, 1, { Effect: 'tags', Name: 'env', Value: 'tmp' });
    await addRule(page, 2, { Effect: 'excludeTags', Name: '<i>hold', Value: '*' });
    await addRule(page, 3, { Effect: 'metadata', Name: 'owner', Value: 'ann' });
    await addRule(page, 4, { Effect: 'excludeMetadata', Name: 'pin', Value: 'yes' });
    for (const title of titles) await unfold(page, title);
    await textsOf(page.locator('summary .badge')).toEqual(['In use', 'In use', 'In use']);
    await planDryRunAgain(page);
    const shown = {
      'Older than': '30 days when planning begins',
      'Newer than': '99 years when planning begins',
      'Only if tagged': 'env = tmp',
      'Spared if tagged': '<i>hold with any value',
      'Only with metadata': 'owner = ann',
      'Spared with metadata': 'pin = yes',
      'Content type': 'image/*',
      'Size limit': '2,048 B (2.0 KiB)',
    };
    for (const [name, text] of Object.entries(shown)) await textOf(fact(page, name)).toBe(text);
    await textOf(panel(page, 'What is kept')).toMatch(/spare them\s+5.*of 6 objects took \d+ requests/s);
    await approve(page, bucket.name);
    expect(bucket.keys()).toEqual(Object.keys(spared));
  });

  test('refuses a sparing rule that is half filled in or would be overwritten', async () => {
    const { page, jobs } = await openForm('Empty a folder', ['p/1']);
    await fill(page, { Prefix: 'p/' });
    await unfold(page, 'Tags, metadata');
    await addRule(page, 1, { Effect: 'excludeTags', Name: 'hold' });
    await unfold(page, 'Tags, metadata');
    await press(page, 'Create plan');
    expect(await hasFocus(field(page, 'Value'))).toBe(true);
    await fill(page, { Value: 'legal' });
    await addRule(page, 2, { Effect: 'excludeTags', Name: 'hold', Value: 'audit' });
    await press(page, 'Create plan');
    await textOf(page.getByRole('alert')).toContain('Two rules have the name “hold”');
    await press(page, 'Remove rule 2');
    await fill(page, { 'Content types': ' , ' });
    await press(page, 'Create plan');
    await textOf(page.getByRole('alert')).toContain('only spaces or commas');
    expect(await jobs()).toEqual([]);
  });

  test('sends nothing that an earlier choice asked for', async () => {
    const { page, jobs } = await openForm('Empty a folder', ['a']);
    await unfold(page, 'Age, size');
    await fill(page, { Prefix: 'p', 'Older than': '1d' });
    await page.getByLabel('No closing slash').check();
    await page.getByLabel('Also abort').check();
    await pick(page, 'Keep the newest backups');
    await fill(page, { 'A backup is': 'object', Last: '3' });
    await pick(page, 'Sweep orphans');
    await giveList(page, 1, ['a']);
    await pick(page, 'Erase many folders');
    await fill(page, { Prefixes: 'u/' });
    await pick(page, 'Delete listed keys');
    expect(await field(page, 'Keys').inputValue()).toBe('');
    await fill(page, { Keys: 'a' });
    await press(page, 'Dry run');
    await stateOf(page).toBe('Dry run finished');
    const [{ request }] = await jobs();
    expect(request).toMatchObject({ source: { type: 'keys', count: 1 }, abortUploads: false });
    expect([request.filter, request.keep, request.retain]).toEqual([undefined, undefined, undefined]);
  });

  test('does not turn a job on old versions into one on current objects', async () => {
    const { page, jobs } = await openForm('Empty a folder');
    await fill(page, { Versions: 'noncurrent' });
    await pick(page, 'Keep the newest backups');
    await fill(page, { Prefix: 'b/', 'A backup is': 'object', Last: '3' });
    await press(page, 'Create plan');
    expect(await hasFocus(field(page, 'Versions'))).toBe(true);
    expect(await jobs()).toEqual([]);
  });
});
