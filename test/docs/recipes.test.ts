// Runs the shell blocks of docs/recipes.md as they are written, with the built command.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, inject, test } from 'vitest';
import { startSandbox } from '../../services/sandbox/server.ts';
import { numbered } from '../support/api.ts';
import { buildInventory } from '../support/inventory-samples.ts';
import { createDatabase, sql } from '../support/postgres.ts';
import { blocksOf, readPage } from './pages.ts';
import { follow, MISSING_TOOLS, unprinted } from './reader.ts';

if (MISSING_TOOLS.length > 0 && process.env.CI) throw new Error(`CI needs ${MISSING_TOOLS.join(', ')} on PATH.`);
if (MISSING_TOOLS.length > 0) process.stderr.write(`Skipped the recipes: install ${MISSING_TOOLS.join(', ')}.\n`);

const [INTRODUCTION, ...SECTIONS] = readPage('docs/recipes.md').split(/^## /m);
const RECIPES = new Map(SECTIONS.map((text) => [text.slice(0, text.indexOf('\n')), text]));
const OLD = { size: 1000, modifiedMs: Date.parse('2020-01-01') };

let sandbox: Awaited<ReturnType<typeof startSandbox>>;
beforeAll(async () => {
  sandbox = await startSandbox();
});
afterAll(() => sandbox.close());

type Run = <Seen>(look: () => Seen, env?: Record<string, string>) => ReturnType<typeof follow<Seen>>;
const tested: string[] = [];

function recipe(title: string, body: (run: Run) => Promise<void>) {
  tested.push(title);
  test.skipIf(MISSING_TOOLS.length > 0)(title, { timeout: 120_000 }, () => {
    const store = {
      AWS_ENDPOINT_URL: sandbox.endpoint,
      AWS_ACCESS_KEY_ID: sandbox.credentials.accessKeyId,
      AWS_SECRET_ACCESS_KEY: sandbox.credentials.secretAccessKey,
    };
    return body((look, env) => follow(RECIPES.get(title) ?? '', { ...store, ...env }, look));
  });
}

recipe('Empty a versioned bucket', async (run) => {
  const bucket = sandbox.createBucket('old-site', { versioning: 'enabled' });
  for (const key of ['index.html', 'index.html', 'img/logo.png', 'old.html']) bucket.put(key, OLD);
  bucket.putMarker('old.html', OLD);
  bucket.startUpload('video.mp4', OLD);

  const { atQuestion, afterBlock } = await run(() => bucket.versions().length + bucket.uploads().length);

  expect({ atQuestion, afterBlock }).toEqual({ atQuestion: [6], afterBlock: [6, 0] });
});

recipe('Erase a person, with proof', async (run) => {
  const others = ['users/4/a.jpg', 'users/420/a.jpg'];
  const buckets = ['uploads', 'thumbnails'].map((name) => sandbox.createBucket(name, { versioning: 'enabled' }));
  for (const bucket of buckets) {
    for (const key of [...others, 'users/42/a.jpg', 'users/42/a.jpg', 'users/42/b.jpg']) bucket.put(key, OLD);
  }
  const versions = () =>
    buckets.flatMap((bucket) =>
      bucket.versions().map(({ key, versionId }) => ({ bucket: bucket.name, key, versionId })),
    );
  const theirs = versions().filter(({ key }) => !others.includes(key));
  const rest = versions().filter(({ key }) => others.includes(key));

  const { folder } = await run(versions);

  expect(versions()).toEqual(rest);
  const records = readFileSync(join(folder, 'report.ndjson'), 'utf8').trim().split('\n');
  expect(records).toHaveLength(theirs.length);
  expect(records.map((line) => JSON.parse(line))).toEqual(
    expect.arrayContaining(
      theirs.map((one) => expect.objectContaining({ ...one, outcome: 'deleted', verified: true })),
    ),
  );
});

recipe('Sweep orphans', async (run) => {
  const inUse = numbered(17, 'uploads/');
  const bucket = sandbox.createBucket('media');
  bucket.putMany([...inUse, 'uploads/orphan-1', 'uploads/orphan-2', 'themes/dark.css'], OLD);
  bucket.put('uploads/just-arrived');
  const database = new URL(await createDatabase(inject('postgresUrl')));
  await sql(database.href, 'CREATE TABLE attachments AS SELECT unnest($1::text[]) AS key', [inUse]);

  await run(() => undefined, {
    PGHOST: database.hostname,
    PGPORT: database.port,
    PGUSER: database.username,
    PGPASSWORD: decodeURIComponent(database.password),
    PGDATABASE: database.pathname.slice(1),
  });

  expect(bucket.keys()).toEqual([...inUse, 'themes/dark.css', 'uploads/just-arrived'].sort());
});

recipe('Keep the last seven backups', async (run) => {
  const bucket = sandbox.createBucket('backups');
  for (let day = 1; day <= 10; day++) {
    const date = `2026-01-${String(day).padStart(2, '0')}`;
    const names = day < 10 ? ['dump.sql', '_SUCCESS'] : ['dump.sql'];
    for (const name of names) bucket.put(`db/${date}/${name}`, { modifiedMs: Date.parse(date) });
  }
  bucket.put('files/2020-01-01/dump.tar', OLD);
  const before = bucket.keys();

  const { afterBlock } = await run(() => bucket.keys());

  expect(afterBlock).toEqual([before, before.filter((key) => !/^db\/2026-01-0[12]\//.test(key))]);
});

recipe('Delete from an inventory', async (run) => {
  const bucket = sandbox.createBucket('logs');
  const items = [
    ...['app/1.log', 'app/web/2.log', 'app/rewritten.log', 'audit/1.log'].map((key) => ({ key, ...OLD })),
    { key: 'app/recent.log', size: 1000, modifiedMs: Date.now() - 86_400_000 },
  ];
  for (const { key, ...facts } of items) bucket.put(key, facts);
  const { objects } = buildInventory({
    provider: 's3',
    format: 'csv',
    sourceBucket: 'logs',
    destinationBucket: 'reports',
    items,
  });
  const reports = sandbox.createBucket('reports');
  for (const [key, body] of Object.entries(objects)) reports.put(key, { body });
  bucket.put('app/rewritten.log', { size: 1000 });
  bucket.put('app/unlisted.log', OLD);
  const before = bucket.keys();

  const { afterBlock } = await run(() => bucket.keys());

  expect(afterBlock).toEqual([before, ['app/recent.log', 'app/rewritten.log', 'app/unlisted.log', 'audit/1.log']]);
});

recipe('Undo a mistake', async (run) => {
  const bucket = sandbox.createBucket('photos', { versioning: 'enabled' });
  bucket.putMany(['2023/cat.jpg', '2024/beach.jpg', '2024/blurred.jpg', '2024/hill.jpg', '2024/lake.jpg'], OLD);
  bucket.putMarker('2024/blurred.jpg', OLD);
  const [keys, versions] = [bucket.keys(), bucket.versions()];

  const { afterBlock } = await run(() => bucket.keys());

  expect(afterBlock).toEqual([['2023/cat.jpg'], keys]);
  expect(bucket.versions()).toEqual(versions);
});

test('every recipe has a test, and no block lies outside a recipe', () => {
  expect(SECTIONS.map((text) => text.slice(0, text.indexOf('\n')))).toEqual(tested);
  expect(blocksOf(INTRODUCTION)).toEqual([]);
});

test('shown output counts only as whole lines in the same order', () => {
  const output = 'Job 1: completed_with_failures\r\n  Planned   12\r\n  Deleted   12 (1 KiB)\r\n';
  expect(unprinted(['Job …: completed_with_failures', 'Deleted 12 (…)'], output)).toEqual([]);
  expect(unprinted(['Job …: completed', 'Planned 1'], output)).toEqual(['Job …: completed', 'Planned 1']);
  expect(unprinted(['Deleted …', 'Planned 12'], output)).toEqual(['Planned 12']);
});
