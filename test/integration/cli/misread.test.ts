import { execFileSync } from 'node:child_process';
import { describe, expect, test } from 'vitest';
import { keysSource, numbered, prefixSource, warningsOf } from '../../support/api.ts';
import { isBatch } from '../../support/gate.ts';
import { useService } from '../../support/service.ts';
import { startCommand } from './command.ts';

const world = useService();
const { api } = world;
const B = 'the-bucket';
const TARGETS = ['old/a.log', 'old/b c.log'];
const BYSTANDERS = ['a.log', 'c.log', 'old/keep.txt', 'old/sub'];
const DENIED = { type: 'error', status: 403, code: 'AccessDenied' };
const run = (args, stdin?) =>
  startCommand(args, { BUCKETSWEEP_URL: world.url(), BUCKETSWEEP_TOKEN: 'admin-token' }, { stdin }).done;
const rmList = (list: string, ...flags) => run(['rm', `s3://${B}`, '--from', '-', '--yes', ...flags], list);
const listings = () => world.requests('list').length;
/** The words that a shell makes of the command in some advice. */
const advisedCommand = (advice: string) =>
  execFileSync('bash', ['-c', `printf '%s\\0' ${/`bucketsweep (.*)`/.exec(advice)?.[1]}`], { encoding: 'utf8' })
    .split('\0')
    .slice(0, -1);

function filled(keys = [...TARGETS, ...BYSTANDERS], options?) {
  const bucket = world.bucket(options, B);
  bucket.putMany(keys);
  return bucket;
}

describe('a list that meant other keys stops, and its advice deletes the right ones', () => {
  test.each<[string, (key: string) => string]>([
    ['an alias and the bucket', (key) => `myminio/${B}/${key}`],
    ['the bucket', (key) => `${B}/${key}`],
    ['a mount point', (key) => `/mnt/${B}/${key}`],
    ['another scheme', (key) => `gs://${B}/${key}`],
    ['a leading ./', (key) => `./${key}`],
    ['a leading slash', (key) => `/${key}`],
    ['backslashes', (key) => `.\\${key.replaceAll('/', '\\')}`],
    ['doubled slashes', (key) => key.replaceAll('/', '//')],
    ['single quotes', (key) => `'${key}'`],
    ['a Python row', (key) => `('${key}',)`],
    ['edge spaces', (key) => ` ${key}`],
    ['a zero-width space', (key) => `${key}\u200b`],
    ['percent-encoding', encodeURIComponent],
    ['form encoding', (key) => encodeURIComponent(key).replaceAll('%20', '+')],
    ['JSON escapes', (key) => key.replaceAll('/', '\\/')],
    ['a query', (key) => `${key}?v=2`],
    ['ls -l', (key) => `-rw-r--r-- 1 app app 10 Jan  1 08:00 ${key}`],
    ['gsutil ls -l', (key) => `        10  2024-01-01T08:00:00Z  gs://${B}/${key}`],
    ['a squeezed listing', (key) => `2024/01/01 08:00:00 10 ${key}`],
    ['a checksum', (key) => `d41d8cd98f00b204e9800998ecf8427e  ${key}`],
    ['a bullet', (key) => `- ${key}`],
    ['a log line', (key) => `INFO would delete '${key}'`],
    ['a size after it', (key) => `${key} (10 KB)`],
  ])('with %s', async (_, write) => {
    const bucket = filled();
    const list = `${TARGETS.map(write).join('\n')}\n`;

    const stopped = await rmList(list, '--format', 'lines', '--verify');

    expect([stopped.code, bucket.count()]).toEqual([1, 6]);
    expect(stopped.stdout).toMatch(/misread_source: Line [12] of the list names .* but "old\/.*" does.*--as-written/);
    const flag = /--read-as=[\w,-]*\w/.exec(stopped.stdout)?.[0];
    expect([(await rmList(list, '--format', 'lines', flag)).code, bucket.keys()]).toEqual([0, BYSTANDERS]);
  });

  test.each(['NFC', 'NFD'])('in the Unicode form that the store does not have, %s', async (form) => {
    const stored = 'old/café.log'.normalize(form === 'NFC' ? 'NFD' : 'NFC');
    const bucket = filled([stored, ...TARGETS]);
    const list = `old/a.log\n${stored.normalize(form)}\n`;

    const { stdout } = await rmList(list);

    expect(stdout).toMatch(/Line 2 .*(\\u00e9.*\\u0301|\\u0301.*\\u00e9)/);
    await rmList(list, /--read-as=\w+/.exec(stdout)?.[0]);
    expect(bucket.keys()).toEqual(['old/b c.log']);
  });

  test('under a folder', async () => {
    const bucket = filled();
    const rm = (...flags) => run(['rm', `s3://${B}/old/`, '--from', '-', '--yes', ...flags], './a.log\n./b c.log\n');

    await rm(/--read-as=[\w-]+/.exec((await rm()).stdout)?.[0]);

    expect(bucket.keys()).toEqual(BYSTANDERS);
  });

  test('and one odd line among 30,000 is found, with no flag that would spoil the others', async () => {
    const keys = numbered(30_000, 'p/100%25/');
    const bucket = filled([...keys, 'old/a.log']);

    const { stdout } = await rmList(keys.toSpliced(17_777, 0, 'old%2Fa.log ').join('\n'), '--key-encoding', 'plain');

    expect(stdout).toMatch(/Line 17778 .*correct this one/);
    expect(bucket.count()).toBe(30_001);
  });
});

describe('a single key', () => {
  test.each([
    ['old', ['a.log', 'c.log']],
    ['old/', ['a.log', 'c.log']],
    ['old/*.log', BYSTANDERS],
    ['old/b%20c.log', [...BYSTANDERS, 'old/a.log'].sort()],
  ])('%s stops, and gives the command that was meant', async (key, left) => {
    const bucket = filled();

    const { code, stdout } = await run(['rm', `s3://${B}/${key}`, '--yes']);

    expect([code, bucket.count()]).toEqual([1, 6]);
    await run([...advisedCommand(stdout), '--yes']);
    expect(bucket.keys()).toEqual(left);
  });

  test('stays text in that command', async () => {
    const key = "it's $(false) `x`\n.log";
    const bucket = filled([key, 'a.log']);

    const { json } = await run(['rm', `s3://${B}/ ${key}`, '--yes', '--json']);

    await run([...advisedCommand(json().error.detail), '--yes']);
    expect(bucket.keys()).toEqual(['a.log']);
  });

  test.each([
    `s3://${B}/old/a.log`,
    `https://${B}.s3.us-east-1.amazonaws.com/old/b%20c.log`,
    `arn:aws:s3:::${B}/old/a.log`,
  ])('given inline as %s stops, unless it is to be taken as written', async (key) => {
    const bucket = filled();
    const request = { bucket: B, source: keysSource('old/keep.txt', key) };

    expect(await api.run(request)).toMatchObject({ state: 'failed', error: { code: 'misread_source' } });
    expect(bucket.count()).toBe(6);
    expect((await api.run({ ...request, asWritten: true })).state).toBe('completed');
    expect(bucket.count()).toBe(5);
  });
});

describe('programs keep working', () => {
  test('that delete what is already gone, beside objects with like names', async () => {
    const bucket = filled([...BYSTANDERS, 'report.pdf', 'photos/a']);

    const { code, stdout, stderr } = await rmList(
      [...TARGETS, 'my report.pdf', 'photos/a 1.jpg', 'x/old/sub'].join('\n'),
    );

    expect([code, bucket.count()]).toEqual([0, 6]);
    expect(stdout).toMatch(/Deleted +5, but none of the keys that were looked up existed/);
    expect(stderr).toContain('None of the keys that were looked up exists (5 of 5)');
  });

  test('that name a folder with what is in it, or a key in two spellings', async () => {
    const bucket = filled();

    const job = await api.run({ bucket: B, source: keysSource('old', 'old/', '/old/a.log', TARGETS) });

    expect([job.state, job.warnings, bucket.keys()]).toEqual(['completed', [], BYSTANDERS]);
  });

  test.each([
    ['may only delete', DENIED],
    ['cannot list', { type: 'error', status: 500, code: 'InternalError' }],
  ])('that %s', async (_, fault) => {
    const bucket = filled();
    world.sandbox.intercept(({ operation }) => (operation === 'list' ? fault : undefined));

    const job = await api.run({ bucket: B, source: keysSource(TARGETS) });

    expect([job.state, warningsOf(job), bucket.keys()]).toEqual(['completed', ['unchecked'], BYSTANDERS]);
  });

  test.each([
    [1, 1],
    [20, 1],
    [1000, 1],
    [40_000, 30],
  ])('a list of %i keys that exist costs at most %i listings', async (count, most) => {
    const keys = numbered(40_000);
    filled(keys);

    await api.run({
      bucket: B,
      source: keysSource(keys.filter((_, index) => index % (40_000 / count) === 0)),
      dryRun: true,
    });

    expect(listings()).toBeLessThanOrEqual(most);
    expect(listings()).toBeGreaterThan(0);
  });

  test('a list of odd keys that are all absent costs a few hundred at most', async () => {
    filled(numbered(3000, 'old/'));
    const keys = numbered(5000).map((key) => `2024 x ${key} 'a+b%20\\é' *`);

    expect(warningsOf(await api.run({ bucket: B, source: keysSource(keys) }))).toEqual(['none_found']);
    expect(listings()).toBeLessThanOrEqual(300);
  });
});

describe('an exclusion that matches nothing as written', () => {
  test.each([
    ["'*.txt'", 'old/keep.txt', /Remove the quotes/, '*.txt'],
    ['"sub/"', 'old/sub/x', /Remove the quotes/, 'sub/'],
    ['film[2019].mkv', 'old/film[2019].mkv', /write a plain \[ as \\\[/, 'film\\[2019].mkv'],
    ['*.TXT', 'old/keep.txt', /case of letters/, '*.txt'],
    ['caf\u00e9*', 'old/cafe\u0301.txt', /Unicode form/, 'cafe\u0301*'],
    ['sub\\keep.txt', 'old/sub/keep.txt', /Write \/ between/, 'sub/keep.txt'],
  ])('%s stops the job that would take %s', async (pattern, kept, advice, corrected) => {
    const bucket = filled([...TARGETS, kept]);
    const rm = (exclusion) => run(['rm', `s3://${B}/old/`, '-r', '--yes', '--exclude', exclusion]);

    const { code, stdout } = await rm(pattern);

    expect([code, bucket.count()]).toEqual([1, 3]);
    expect(stdout).toMatch(advice);
    expect([(await rm(corrected)).code, bucket.keys()]).toEqual([0, [kept]]);
  });

  test.each([
    [{ exclude: ['**/*.tmp'] }, {}],
    [{ exclude: ['**/*.TXT'] }, { asWritten: true }],
    [{ exclude: ['**/*.TXT'], include: ['**/*.log'] }, {}],
  ])('only warns with %j and %j', async (filter, more) => {
    filled();

    const job = await api.run({ bucket: B, source: prefixSource('old/'), filter, ...more });

    expect([job.state, warningsOf(job)]).toEqual(['completed', ['pattern_matched_nothing']]);
  });
});

test('onlyIfUnchanged spares what is no longer as the listing says, and without it no listed size is recorded', async () => {
  const bucket = filled([]);
  for (const [key, size] of [
    ['old/a.log', 10],
    ['old/b c.log', 99],
  ])
    bucket.put(key, { size });
  const list = TARGETS.map((key) => `2024-01-01 08:00:00         10 ${key}\n`).join('');

  const guarded = (await rmList(list, '--only-if-unchanged', '--json')).json();
  expect([guarded.skips[0].cause, bucket.keys()]).toEqual(['changed', ['old/b c.log']]);

  expect((await rmList(list, '--json')).json().bytes).toBeNull();
});

test.each([
  ['s3', 'current', 's3:ListBucket,'],
  ['cos', 'current', 'name/cos:GetBucket,'],
  ['oss', 'all', 'oss:ListObjectVersions,'],
])(
  'a prefix on %s with "%s" versions that may not be listed names the permission',
  async (store, versions, permission) => {
    const { name } = world.bucket({ versioning: 'enabled' });
    world.sandbox.intercept((request) => (isBatch(request) ? undefined : DENIED));

    const job = await api.run({ store, bucket: name, source: prefixSource('p/'), versions });

    expect(job.error.detail).toContain(`Grant the credentials ${permission}`);
  },
);
