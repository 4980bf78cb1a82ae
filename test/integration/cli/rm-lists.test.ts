import { expect, test } from 'vitest';
import { useService } from '../../support/service.ts';
import { startCommand } from './command.ts';

const world = useService();
const TARGETS = ['old/a.log', 'old/b c.log'];
const BYSTANDERS = ['a.log', 'old/keep.txt', 'old/sub'];

function filled(keys = [...TARGETS, ...BYSTANDERS]) {
  const bucket = world.bucket();
  bucket.putMany(keys);
  const env = { BUCKETSWEEP_URL: world.url(), BUCKETSWEEP_TOKEN: 'operator-token' };
  const rm = (path, stdin, ...flags) =>
    startCommand(['rm', `s3://${bucket.name}${path}`, '--yes', ...flags], env, { stdin }).done;
  return { bucket, rm, from: (path, stdin, ...flags) => rm(path, stdin, '--from', '-', ...flags) };
}

const each = (row) => TARGETS.map((key) => `${row(key, key.slice('old/'.length))}\n`).join('');
const rclone = (Path, IsDir) => JSON.stringify({ Path, IsDir });

test.each([
  ['aws s3 ls --recursive', '', () => each((key) => `2024-01-01 08:00:00         10 ${key}`)],
  ['aws s3 ls --recursive', '/old/', () => each((key) => `2024-01-01 08:00:00         10 ${key}`)],
  ['aws s3 ls', '/old/', () => each((_, name) => `2024-01-01 08:00:00         10 ${name}`)],
  ['psql', '', () => `     key     \n-------------\n${each((key) => ` ${key}`)}(2 rows)\n\n`],
  ['URLs', '', (b) => each((key) => `https://${b}.s3.us-east-1.amazonaws.com/${encodeURI(key)}`)],
  ['Athena', '', (b) => `"$path"\n${each((key) => `"s3://${b}/${key}"`)}`],
  ['rclone lsjson', '', () => `[${each((key) => `${rclone(key, false)},`)}${rclone('old/sub', true)}]`],
  ['rclone lsf', '/old/', () => `${each((_, name) => name)}sub/\n`],
  ['mc ls --json', '', (b) => each((_, key) => JSON.stringify({ key, url: `http://m/${b}/old/`, versionOrdinal: 1 }))],
])('%s, given to rm s3://B%s, deletes just its objects', async (_, path, list) => {
  const { bucket, from } = filled();
  expect([(await from(path, list(bucket.name))).code, bucket.keys()]).toEqual([0, BYSTANDERS]);
});

test('a listing of another bucket deletes nothing', async () => {
  const { bucket, from } = filled();
  const { code } = await from(
    '',
    each((key) => `(dryrun) delete: s3://another/${key}`),
  );
  expect([code, bucket.count()]).toEqual([1, 5]);
});

test('a listing that does not name its folder is refused, and the advised flag reads it', async () => {
  const { bucket, from } = filled();
  const list = each((_, name) => `2024/01/01 08:00:00                10  ${name}`);
  const refused = await from('', list);
  expect([refused.code, bucket.count()]).toEqual([1, 5]);
  expect(refused.stderr).toContain('--base=FOLDER/');
  expect([(await from('', list, '--base=old/')).code, bucket.keys()]).toEqual([0, BYSTANDERS]);
});

test('the output of mc find is read with --strip', async () => {
  const { bucket, from } = filled();
  const list = each((key) => `myminio/${bucket.name}/${key}`);
  const flag = `--strip=myminio/${bucket.name}/`;
  expect([(await from('', list, flag)).code, bucket.keys()]).toEqual([0, BYSTANDERS]);
});

test('patterns start at the folder, as the names do', async () => {
  const { bucket, from } = filled();
  await from('/old/', 'a.log\nb c.log\nkeep.txt\n', '--include', '[ab]*.log');
  expect(bucket.keys()).toEqual(BYSTANDERS);
});

test('the URI and --base must name one folder', async () => {
  const { bucket, from } = filled();
  const { code, stderr } = await from('/old/', 'a.log\n', '--base', 'new/');
  expect([code, bucket.count(), stderr]).toEqual([1, 5, expect.stringContaining('different folders')]);
});

test("aws's way to take only the top of a folder means the same", async () => {
  const { bucket, rm } = filled(['t/a.log', 't/a.txt', 't/sub/c.txt']);
  await rm('/t/', '', '-r', '--exclude', '*', '--include', '*.txt', '--exclude', '*/*');
  expect(bucket.keys()).toEqual(['t/a.log', 't/sub/c.txt']);
});
