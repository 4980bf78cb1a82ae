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
    ['a remark after it', (key) => `${key} is orphaned`],
    ['a file name from grep', (key) => `list.txt:${key}`],
    ['a folder on disk', (key) => `/data/${key}`],
    ['a host', (key) => `cdn.example.com/${key}`],
    ['a script', (key) => `aws s3 rm "s3://${B}/${key}" --quiet`],
    ['a tag', (key) => `<Key>${key}</Key>`],
    ['colours', (key) => `\x1b[32m${key}\x1b[0m`],
    ["rclone's log", (key) => `2024/01/01 08:00:00 NOTICE: ${key}: Skipped delete as --dry-run is set (size 10)`],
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

  test('of whole keys and a stray line, under a folder', async () => {
    const bucket = filled();
    const rm = (list, ...flags) => run(['rm', `s3://${B}/old/`, '--from', '-', '--yes', ...flags], list);

    const { stdout } = await rm(`stale_files\n${TARGETS.join('\n')}`);

    await rm(TARGETS.join('\n'), /--relative=\w+/.exec(stdout)?.[0]);
    expect(bucket.keys()).toEqual(BYSTANDERS);
  });

  test.each(['old/caf\\303\\251.log', 'old/caf\u00c3\u00a9.log'])(
    'with the bytes of an accent, as in %s',
    async (line) => {
      const bucket = filled(['old/caf\u00e9.log', 'a.log']);

      await rmList(line, /--read-as=[\w-]+/.exec((await rmList(line)).stdout)?.[0]);

      expect(bucket.keys()).toEqual(['a.log']);
    },
  );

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

  test.each([
    ['# old/keep.txt', 'old/keep.txt'],
    ['Old Reports/q1.pdf', 'Reports/q1.pdf'],
    ['docs/Chapter 1', 'docs/Chapter'],
    ['env=prod/a', 'prod/a'],
    ['img/a.jpg,w_200', 'img/a.jpg'],
    ['Artist - Album - Intro.mp3', 'Intro.mp3'],
  ])('that name the absent %j beside %j', async (absent, other) => {
    const bucket = filled([other]);

    const job = await api.run({ bucket: B, source: keysSource(absent) });

    expect([job.state, bucket.keys()]).toEqual(['completed', [other]]);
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

describe('advice never reaches a bystander', () => {
  test.each([
    ['another bucket', `myminio/${B}/old/a.log\nmyminio/${B}-2/old/keep.txt\n`],
    ['another verb', `delete: s3://${B}/old/a.log\ncopied: s3://${B}/old/keep.txt\n`],
    ['another mark', '+ old/a.log\n= old/keep.txt\n'],
    ['another folder', '/old/a.log\ntmp/a.log\n'],
    ['a comma in a key', 'old/a.log    STANDARD\nold/sub, final.txt  STANDARD\n'],
  ])('on a line with %s', async (_, list) => {
    const bucket = filled();

    const { stdout } = await rmList(list, '--format', 'lines');
    const flag = /--read-as=[\w,-]*\w/.exec(stdout)?.[0];
    const mixed = await rmList(list, '--format', 'lines', flag);

    expect(stdout).toMatch(/is of another kind/);
    expect([mixed.code, bucket.count()]).toEqual([1, 6]);
    expect(mixed.stderr).toMatch(/Line 2: .* is not like line 1/);
    await rmList(list.split('\n')[0], '--format', 'lines', flag);
    expect(bucket.keys()).toEqual([...BYSTANDERS, 'old/b c.log'].sort());
  });

  test('by dropping the options that limited the job', async () => {
    filled();

    const { stdout } = await run(['rm', `s3://${B}/old`, '--yes', '--exclude', '*.txt']);

    expect(stdout).toContain(`keep your other options, and give \`s3://${B}/old/ --recursive\``);
    expect(stdout).not.toContain('bucketsweep rm');
  });

  test('in a folder below the one that a pattern named, however far the first match is', async () => {
    const others = [...numbered(2500, 'old/'), 'old/deep/z.log'];
    const bucket = filled([...others, 'old/z.log']);

    await run([...advisedCommand((await run(['rm', `s3://${B}/old/*.log`, '--yes'])).stdout), '--yes']);

    expect(bucket.keys()).toEqual(others);
  });

  test.each<[string, (id: string) => string, string[]]>([
    ['a column', (id) => `old/a.log\t${id}`, ['--column=1', '--header=false']],
    ['a padded column', (id) => `${id}  old/a.log`, []],
    ['a query', (id) => `old/a.log?versionId=${id}`, []],
    ['quotes', (id) => `key,versionId\nold/a.log,'${id}'`, []],
    ['a column, and already gone', () => 'old/a.log  L4kqtJlcpXroDTDmJ_rmSpXd3dIbrHY3', []],
  ])('by dropping a version id that is in %s', async (_, write, flags) => {
    const bucket = filled([], { versioning: 'enabled' });
    const [older, current] = [bucket.put('old/a.log'), bucket.put('old/a.log')];
    const ids = () => bucket.versions().map(({ versionId }) => versionId);

    const { code, stdout } = await rmList(`${write(older)}\n`, ...flags);

    expect([code, ids()]).toEqual([1, [current, older]]);
    expect(stdout).toMatch(/seems to be a version of "old\/a.log"/);
    const flag = /--version-column=\d/.exec(stdout)?.[0];
    await (flag ? rmList(`${write(older)}\n`, ...flags, flag) : rmList(`key,versionId\nold/a.log,${older}\n`));
    expect(ids()).toEqual([current]);
  });

  test('that a key with a + names only if it is not encoded', async () => {
    const bucket = filled(['d/a b', 'd/a+b']);
    const list = `bucket,key\n${B},d/a+b\n`;

    const { code, stdout } = await rmList(list);

    expect([code, bucket.count()]).toEqual([1, 2]);
    await rmList(list, /--key-encoding=url/.exec(stdout)?.[0]);
    expect(bucket.keys()).toEqual(['d/a+b']);
  });
});

test.each([
  ['cut at a space', 'old/a.log\nold/b\n', /"old\/b c.log" does.*cut at a space/],
  ['several keys on a line', 'old/a.log old/keep.txt\n', /holds several keys/],
  ['folders after a slash', '/old\n', /is a folder that holds/],
])('a list of %s stops', async (_, list, said) => {
  const bucket = filled();

  expect((await rmList(list)).stdout).toMatch(said);
  expect(bucket.count()).toBe(6);
});

test.each([20, 2000])('a list of %i keys stops though only its end is misread', async (count) => {
  const keys = numbered(3 * count).filter((_, index) => index % 3 === 0);
  const bucket = filled([...numbered(6000), 'z/a']);

  const job = await api.run({ bucket: B, source: keysSource(keys, `${B}/z/a`) });

  expect([job.error?.code, bucket.count()]).toEqual(['misread_source', 6001]);
});

describe('an exclusion that matches nothing as written', () => {
  test.each([
    ["'*.txt'", 'old/keep.txt'],
    ['"sub/"', 'old/sub/x'],
    ['*.txt\r', 'old/keep.txt'],
    ["'./keep.txt'", 'old/keep.txt'],
    ['"bob\'s.txt"', "old/bob's.txt"],
    ['film[2019].mkv', 'old/film[2019].mkv'],
    ['[^1].md', 'old/[^1].md'],
    ['caf\u00e9*', 'old/cafe\u0301.txt'],
    ['sub\\keep.txt', 'old/sub/keep.txt'],
    ['*.md,*.txt', 'old/keep.txt'],
    ['.*\\.txt$', 'old/keep.txt'],
    ['k%20p.txt', 'old/k p.txt'],
  ])('%j on the command line spares %s', async (pattern, kept) => {
    const bucket = filled([...TARGETS, kept]);

    const { code } = await run(['rm', `s3://${B}/old/`, '-r', '--yes', '--exclude', pattern]);

    expect([code, bucket.keys()]).toEqual([0, [kept]]);
  });

  test.each([
    ["'**/*.txt'", 'old/keep.txt', /Remove the quotes/, '**/*.txt'],
    ['**/*.txt ', 'old/keep.txt', /Remove the spaces/, '**/*.txt'],
    ['old/film[2019].mkv', 'old/film[2019].mkv', /write a plain \[ as \\\[/, 'old/film\\[2019].mkv'],
    ['**/*.TXT', 'old/keep.txt', /case of letters/, '**/*.txt'],
    ['old/caf\u00e9*', 'old/cafe\u0301.txt', /Unicode form/, 'old/cafe\u0301*'],
    ['old\\keep.txt', 'old/keep.txt', /Write \/ between/, 'old/keep.txt'],
    ['*.txt', 'old/keep.txt', /put "old\/" before it/, 'old/*.txt'],
    ['/old/keep.txt', 'old/keep.txt', /Start with no slash/, 'old/keep.txt'],
    ['old/sub/', 'old/sub/x', /End a folder with/, 'old/sub/**'],
  ])('%j in a request stops the job that would take %s', async (pattern, kept, advice, corrected) => {
    const bucket = filled([...TARGETS, kept]);
    const sweep = (exclusion) => api.run({ bucket: B, source: prefixSource('old/'), filter: { exclude: [exclusion] } });

    const { error } = await sweep(pattern);

    expect([error.code, bucket.count()]).toEqual(['misread_source', 3]);
    expect(error.detail).toMatch(advice);
    expect([(await sweep(corrected)).state, bucket.keys()]).toEqual(['completed', [kept]]);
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
