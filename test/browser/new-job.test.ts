import { describe, expect, test } from 'vitest';
import { numbered } from '../support/api.ts';
import { useService } from '../support/service.ts';
import {
  actionsOf,
  approve,
  button,
  fact,
  field,
  fill,
  panel,
  pick,
  press,
  stateOf,
  textOf,
  textsOf,
  unfold,
  upload,
  useBrowser,
} from './browser.ts';
import { chromiumPath } from './chromium.ts';

describe.skipIf(!chromiumPath)('a new job', () => {
  const world = useService();
  const { signIn, allowConsoleError } = useBrowser(world);

  async function openForm(keys: string[], options?: object, goal = 'Empty a folder') {
    const bucket = world.bucket(options);
    bucket.putMany(keys, { size: 1024 });
    const page = await signIn('operator', 'new');
    await pick(page, goal);
    await field(page, 'Bucket').fill(bucket.name);
    return { bucket, page };
  }
  const jobsIn = async (bucket) => (await world.api.get(`/v1/jobs?bucket=${bucket.name}`)).items;

  test('plans a filtered prefix, and deletes only once that plan is approved', async () => {
    const kept = ['logs/a/keep.txt', 'other/1'];
    const { bucket, page } = await openForm([...numbered(30, 'logs/a/'), ...numbered(10, 'logs/b/'), ...kept]);
    await field(page, 'Store').selectOption('cos');
    await field(page, 'Prefix').fill('logs/');
    await field(page, 'Exclude').fill('**/*.txt\n');
    await field(page, 'Reason').fill('ticket 4711');
    await press(page, 'Create plan');
    await stateOf(page).toBe('Awaiting approval');
    const [job] = await jobsIn(bucket);
    expect(job.request).toMatchObject({ store: 'cos', approval: 'manual', dryRun: false, reason: 'ticket 4711' });
    await textOf(fact(page, 'Entries to delete')).toBe('40');
    await textOf(fact(page, 'Size')).toBe('40.0 KiB');
    await textOf(fact(page, 'Plan digest')).toBe(job.planDigest);
    await textsOf(panel(page, 'Folders').locator('.parts .exact')).toEqual(['a/', 'b/']);

    await press(page, 'Approve…');
    await textOf(page.getByRole('dialog')).toContain('cannot be undone');
    await page.getByLabel('Type the bucket’s name').fill('another-bucket');
    expect(await button(page, 'Approve and delete').isDisabled()).toBe(true);
    await press(page, 'Go back');
    expect(bucket.count()).toBe(42);

    const approval = page.waitForRequest(/approve$/);
    await approve(page, bucket.name);
    expect((await approval).postDataJSON()).toEqual({ planDigest: job.planDigest });
    expect(bucket.keys()).toEqual(kept);
  });

  test('sends every filter and option that was filled in', async () => {
    const { bucket, page } = await openForm(['p/1'], { versioning: 'enabled' });
    await field(page, 'Versions').selectOption('noncurrent');
    for (const title of ['Age, size', 'Limits', 'Rate, priority', 'Overrule']) await unfold(page, title);
    const typed = {
      Prefix: 'p/',
      Include: '**/*.log\n** ',
      'Modified before': '2024-02-01',
      'Modified after': '2023-01-01',
      'Smallest size in bytes': '0',
      'Largest size in bytes': '500',
      'Storage classes': 'STANDARD, GLACIER',
      'Keep newest': '2',
      'Plan limit': '0',
      'Rate limit': '50',
      Priority: '-5',
      'Batch size': '100',
      'Modified after: time in UTC': '08:30',
    };
    for (const [label, text] of Object.entries(typed)) await field(page, label).fill(text);
    await fill(page, { 'The store’s replies': 'verbose', 'If an object changes after planning': 'false' });
    expect(await page.getByLabel('governance').count()).toBe(0);
    await page.getByLabel('Verify afterwards').check();
    await press(page, 'Dry run');
    await stateOf(page).toBe('Dry run finished');
    const [{ request }] = await jobsIn(bucket);
    expect(request).toMatchObject({
      versions: 'noncurrent',
      keepNewest: 2,
      maxKeys: 0,
      keysPerSecond: 50,
      verify: true,
      priority: -5,
      batchSize: 100,
      responseMode: 'verbose',
      onlyIfUnchanged: false,
      bypassGovernance: false,
    });
    expect(request.filter).toEqual({
      include: ['**/*.log', '** '],
      modifiedBefore: '2024-02-01',
      modifiedAfter: '2023-01-01T08:30:00Z',
      minSize: 0,
      maxSize: 500,
      storageClass: ['STANDARD', 'GLACIER'],
    });
  });

  test('tells the approver of each guard that an admin has overruled', async () => {
    const bucket = world.bucket();
    bucket.putMany(['keep', 'p/1']);
    const page = await signIn('admin', 'new');
    await pick(page, 'Empty a folder');
    await unfold(page, 'Overrule');
    await fill(page, { Bucket: bucket.name, Prefix: 'p/', 'If an object changes after planning': 'false' });
    await unfold(page, 'Overrule');
    await textsOf(page.locator('summary .badge')).toEqual(['In use']);
    await unfold(page, 'Overrule');
    await page.getByLabel('governance').check();
    await press(page, 'Create plan');
    await press(page, 'Approve…');
    await textOf(page.getByRole('dialog')).toMatch(/Changed keys\s+Deleted anyway.*Locks are bypassed/s);
    expect((await jobsIn(bucket))[0].request).toMatchObject({ bypassGovernance: true, onlyIfUnchanged: false });
  });

  test('needs consent for the whole bucket or a partial prefix, and never trims one', async () => {
    const { bucket, page } = await openForm([' a/1', ' ab', 'a/1']);
    await press(page, 'Create plan');
    await page.getByLabel('every object in the bucket').check();
    await field(page, 'Prefix').fill(' a');
    await textOf(page.locator('.notice .exact')).toBe('␣a');
    expect(await page.getByLabel('No closing slash').isChecked()).toBe(false);
    await press(page, 'Create plan');
    await page.getByLabel('No closing slash').check();
    await press(page, 'Create plan');
    await approve(page, bucket.name);
    expect(await jobsIn(bucket)).toHaveLength(1);
    expect(bucket.keys()).toEqual(['a/1']);
  });

  test('turns a dry run into a plan for approval', async () => {
    const { bucket, page } = await openForm(['keep', 'p/1']);
    await field(page, 'Prefix').fill('p/');
    await press(page, 'Dry run');
    await actionsOf(page).toEqual(['Plan for approval…']);
    await press(page, 'Plan for approval…');
    await press(page, 'Create plan');
    await stateOf(page).toBe('Awaiting approval');
    expect(bucket.count()).toBe(2);
    await approve(page, bucket.name);
    expect(bucket.keys()).toEqual(['keep']);
  });

  test('makes one job when a reply is lost and the form is sent again', async () => {
    allowConsoleError(/ERR_FAILED/);
    const { bucket, page } = await openForm(['p/1']);
    await page.route('**/v1/jobs', (route) => route.fetch().then(() => route.abort()), { times: 1 });
    await field(page, 'Prefix').fill('p/');
    await press(page, 'Create plan');
    await textOf(page.getByRole('alert')).toContain('Cannot reach');
    await press(page, 'Create plan');
    await stateOf(page).toBe('Awaiting approval');
    expect(await jobsIn(bucket)).toHaveLength(1);
  });

  test('deletes the exact keys of a dropped file, and shows its warnings', async () => {
    const { bucket, page } = await openForm(['a.jpg', 'b.jpg', 'b.jpg '], {}, 'Delete listed keys');
    await pick(page, 'Upload a file');
    const dataTransfer = await page.evaluateHandle(() => {
      const dropped = new DataTransfer();
      dropped.items.add(new File(['a.jpg\nb.jpg \na.jpg\n'], 'keys.txt'));
      return dropped;
    });
    await page.getByText('Drop a key list here').dispatchEvent('drop', { dataTransfer });
    await textsOf(page.locator('.sample li')).toEqual(['a.jpg', 'b.jpg␣']);
    await textOf(fact(page, 'Duplicates dropped')).toBe('1');
    await textOf(page.locator('.notice')).toContain('starts or ends with a space');
    await press(page, 'Create plan');
    await approve(page, bucket.name);
    expect(bucket.keys()).toEqual(['b.jpg']);
  });

  test('lets the person settle an ambiguous file, and never submits the file before it', async () => {
    allowConsoleError(/status of 422/);
    const { bucket, page } = await openForm(['a', 'a,1.jpg', 'b,2.jpg', 'first.jpg'], {}, 'Delete listed keys');
    await pick(page, 'Upload a file');
    await upload(page, 'first.jpg\n');
    await textsOf(page.locator('.sample li')).toEqual(['first.jpg']);
    await upload(page, 'a,1.jpg\nb,2.jpg\n');
    await textOf(page.getByRole('alert')).toContain('more than one way');
    await press(page, 'Create plan');
    await textOf(page.getByRole('alert').last()).toContain('no key list yet');
    await field(page, 'format').selectOption('lines');
    await textsOf(page.locator('.sample li')).toEqual(['a,1.jpg', 'b,2.jpg']);
    await press(page, 'Create plan');
    await approve(page, bucket.name);
    expect(bucket.keys()).toEqual(['a', 'first.jpg']);
  });
});
