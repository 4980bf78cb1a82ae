import { describe, expect, test } from 'vitest';
import { keysSource, numbered, prefixSource } from '../support/api.ts';
import { useService } from '../support/service.ts';
import { actionsOf, fact, field, panel, press, stateOf, textOf, textsOf, useBrowser } from './browser.ts';
import { chromiumPath } from './chromium.ts';

describe.skipIf(!chromiumPath)('a job’s page', () => {
  const world = useService();
  const { signIn } = useBrowser(world);
  const keysOn = (page) => textsOf(panel(page, 'Keys').locator('td a'));

  function filled(keys: string[], options?: object) {
    const bucket = world.bucket(options);
    bucket.putMany(keys);
    return { bucket, request: { bucket: bucket.name, source: prefixSource('p/') } };
  }

  test('follows a job live through a pause and a resume', async () => {
    const { bucket, request } = filled(numbered(300));
    let allowed = 1;
    const busy = { type: 'error', status: 503, code: 'SlowDown' };
    world.sandbox.intercept(({ operation }) => (operation === 'deleteBatch' && allowed-- <= 0 ? busy : undefined));
    const job = await world.api.submit({ ...request, batchSize: 100 });
    const page = await signIn('operator', `jobs/${job.id}`);
    await textOf(fact(page, 'Deleted')).toBe('100');
    await textOf(fact(page, 'Phase')).toBe('Deleting');
    await press(page, 'Pause…');
    await page.getByLabel('Reason').fill('peak hours');
    await press(page, 'Pause job');
    await textOf(fact(page, 'Phase')).toBe('Paused');
    await textOf(panel(page, 'History')).toMatch(/Paused by operator.*peak hours/s);
    expect(bucket.count()).toBe(200);

    world.sandbox.intercept(undefined);
    await press(page, 'Resume…');
    await press(page, 'Resume job');
    await stateOf(page).toBe('Completed');
    expect(bucket.count()).toBe(0);
    await panel(page, 'Rate')
      .getByRole('img', { name: /at most \d/ })
      .waitFor();
  });

  test('cancels a plan, which deletes nothing', async () => {
    const { bucket, request } = filled(numbered(3));
    const job = await world.api.run({ ...request, approval: 'manual' });
    const page = await signIn('operator', `jobs/${job.id}`);
    await press(page, 'Cancel…');
    await press(page, 'Cancel job');
    await stateOf(page).toBe('Cancelled');
    expect(bucket.count()).toBe(3);
  });

  test('shows the fault that stopped a job, with its remedy', async () => {
    const job = await world.api.run({ bucket: 'missing-1250000000', source: prefixSource('p/') });
    const page = await signIn('operator', `jobs/${job.id}`);
    await textOf(page.getByRole('alert')).toContain(job.error.detail);
  });

  test('explains failures, finds their keys and retries them', async () => {
    const { bucket, request } = filled(numbered(40));
    bucket.deny('p/0000031');
    const job = await world.api.run(request);
    const page = await signIn('operator', `jobs/${job.id}`);
    await textOf(panel(page, 'Failures')).toMatch(/Denied.*Grant the permission.*AccessDenied/s);
    await keysOn(page).toEqual(numbered(25));
    await press(page, 'Next');
    await keysOn(page).toEqual(numbered(40).slice(25));
    await field(page, 'Outcome').selectOption('failed');
    await keysOn(page).toEqual(['p/0000031']);

    bucket.deny(undefined);
    await press(page, 'Retry…');
    await page.getByLabel('Type the bucket’s name').fill(bucket.name);
    await press(page, 'Retry and delete');
    await stateOf(page).toBe('Completed');
    await textOf(page.locator('.lead')).toBe(`Retry of job ${job.id.slice(0, 8)}`);
    expect(bucket.keys()).toEqual([]);
  });

  test('searches on past an empty page that has a cursor', async () => {
    const { request } = filled(numbered(3));
    const job = await world.api.run(request);
    const page = await signIn('viewer', `jobs/${job.id}`);
    await page.route(
      (url) => url.searchParams.has('prefix') && !url.searchParams.has('cursor'),
      (route) => route.fulfill({ json: { items: [], nextCursor: '0.0' } }),
    );
    await field(page, 'Key starts with').fill('p/0000002');
    await press(page, 'Search');
    await keysOn(page).toEqual(['p/0000002']);
  });

  test('never calls a marked object deleted, and restores it', async () => {
    const { bucket, request } = filled(numbered(3), { versioning: 'enabled' });
    const job = await world.api.run({ ...request, approval: 'manual' });
    const page = await signIn('admin', `jobs/${job.id}`);
    await press(page, 'Approve…');
    await textOf(page.getByRole('dialog')).toContain('their data is not erased');
    await press(page, 'Approve and delete');
    await actionsOf(page).toEqual(['Purge records…', 'Restore…']);
    await textOf(fact(page, 'Marked')).toBe('3');
    await textOf(fact(page, 'Deleted')).toBe('0');
    await textOf(panel(page, 'Progress')).toContain('Marked is not deleted');
    expect(bucket.keys()).toEqual([]);

    await press(page, 'Restore…');
    await press(page, 'Restore objects');
    await textOf(fact(page, 'Markers removed')).toBe('3');
    await textsOf(panel(page, 'Keys').locator('.badge')).toEqual(['Restored', 'Restored', 'Restored']);
    expect(bucket.keys()).toEqual(numbered(3));
  });

  test('reads the retry of a restore as a restore, on every page', async () => {
    const { bucket, request } = filled(numbered(2), { versioning: 'enabled' });
    const marking = await world.api.run(request);
    bucket.deny('p/0000001');
    const restore = await world.api.wait(await world.api.act(marking, 'restore'));
    bucket.deny(undefined);
    const page = await signIn('operator', `jobs/${restore.id}`);
    await press(page, 'Retry…');
    await press(page, 'Retry and restore');
    await textOf(page.locator('.lead')).toContain('Retry of job');
    await textsOf(panel(page, 'Keys').locator('.badge')).toEqual(['Restored']);
    await textOf(fact(page, 'Markers removed')).toBe('1');
    await textOf(page.locator('main')).toContain('Could not be restored');
    await textOf(page.locator('main')).not.toContain('Could not be deleted');
    expect(bucket.keys()).toEqual(numbered(2));
    await panel(page, 'Keys').getByRole('link').click();
    await textsOf(panel(page, 'Records').locator('.badge')).toEqual(['Restored', 'Failed', 'Marked']);
    await page.goto(`${world.url()}/#/jobs?bucket=${bucket.name}`);
    await textOf(page.locator('tbody tr').first()).toMatch(/Retry of.*1.markers removed/s);
  });

  test('does not call a key restored that another marker still hides', async () => {
    const { bucket, request } = filled(numbered(2), { versioning: 'enabled' });
    const marking = await world.api.run(request);
    await world.api.run({ bucket: bucket.name, source: keysSource('p/0000001') });
    const restore = await world.api.wait(await world.api.act(marking, 'restore'));
    expect(bucket.keys()).toEqual(['p/0000000']);
    const page = await signIn('viewer', `jobs/${restore.id}`);
    await textsOf(panel(page, 'Keys').locator('.badge')).toEqual(['Restored', 'Still hidden']);
  });

  test('lets only an admin purge the records, and keeps the certificate', async () => {
    const job = await world.api.run(filled(numbered(3)).request);
    const approver = await signIn('approver', `jobs/${job.id}`);
    await stateOf(approver).toBe('Completed');
    await actionsOf(approver).toEqual([]);
    const page = await signIn('admin', `jobs/${job.id}`);
    await press(page, 'Purge records…');
    await page.getByLabel('to confirm').fill('purge');
    await press(page, 'Purge records');
    await textOf(panel(page, 'Keys')).toContain('were purged');
    await textOf(panel(page, 'History')).toContain('Purged by admin');
    await textsOf(panel(page, 'Downloads').getByRole('button')).toEqual(['Certificate']);
    await actionsOf(page).toEqual([]);
  });

  test.each(['a/עברית/1', 'עברית/عربي/2/3'])('draws the parts of %s in order, and copies it exactly', async (key) => {
    const job = await world.api.run({ bucket: filled([key]).bucket.name, source: keysSource([key]) });
    const page = await signIn('viewer', `jobs/${job.id}`);
    const { lefts, copied } = await panel(page, 'Keys')
      .locator('td a .exact')
      .evaluate((element) => {
        const lefts: number[] = [];
        const texts = document.createTreeWalker(element, NodeFilter.SHOW_TEXT);
        while (texts.nextNode()) {
          for (const { index } of texts.currentNode.textContent.matchAll(/[^/]+/g)) {
            const range = new Range();
            range.setStart(texts.currentNode, index);
            range.setEnd(texts.currentNode, index + 1);
            lefts.push(range.getBoundingClientRect().left);
          }
        }
        getSelection().selectAllChildren(element);
        return { lefts, copied: getSelection().toString() };
      });
    expect(lefts).toHaveLength(key.split('/').length);
    expect(lefts).toEqual(lefts.toSorted((one, other) => one - other));
    expect(copied).toBe(key);
  });

  test('shows awkward keys as exact text, and looks each one up', async () => {
    const markup = '<img src=x onerror=alert(1)>';
    const shown = {
      ' edge ': '␣edge␣',
      [markup]: markup,
      'a+b &c?d#e%20': 'a+b &c?d#e%20',
      'invoice\u202efdp.exe': 'invoiceU+202Efdp.exe',
      'line\r\nbreak': 'line\\r\\nbreak',
      'no\u00a0break\u200b': 'noU+00A0breakU+200B',
    };
    const { bucket } = filled([...Object.keys(shown), 'edge']);
    const job = await world.api.run({ bucket: bucket.name, source: keysSource(Object.keys(shown)), reason: markup });
    expect(bucket.keys()).toEqual(['edge']);
    const page = await signIn('viewer', `jobs/${job.id}`);
    await keysOn(page).toEqual(Object.values(shown));
    await textOf(fact(page, 'Reason')).toBe(markup);
    expect(await page.locator('main img').count()).toBe(0);

    for (const text of Object.values(shown)) {
      await panel(page, 'Keys').locator('td a', { hasText: text }).click();
      await press(page, 'Look up');
      await textOf(panel(page, 'Records').locator('.panel-head .exact')).toBe(text);
      await textsOf(page.locator('tbody .badge')).toEqual(['Deleted']);
      await page.getByRole('link', { name: job.id.slice(0, 8) }).click();
    }
    await page.getByRole('link', { name: 'Key lookup' }).click();
    await field(page, 'Bucket').fill(bucket.name);
    await field(page, 'Key').fill('edge');
    await press(page, 'Look up');
    await textOf(panel(page, 'Records')).toContain('No job that you can see has a record');
  });
});
