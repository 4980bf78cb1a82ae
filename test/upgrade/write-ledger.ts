// Has a built release write a ledger, and stores that for upgrade.test.ts:
//   npx tsx test/upgrade/write-ledger.ts RELEASE/dist/services/cli/main.js test/upgrade/format-1.json
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startEmbeddedPostgres } from '../../db/embedded/server.ts';
import { openRig } from '../faults/rig/rig.ts';
import { keysSource, prefixSource } from '../support/api.ts';
import { sql } from '../support/postgres.ts';
import { until } from '../support/processes.ts';
import { fillBuckets, KEYS } from './buckets.ts';

/** In an order in which they can be loaded. */
const TABLES = [
  'jobs',
  'causes',
  'warnings',
  'history',
  'pieces',
  'batches',
  'attempts',
  'results',
  'tasks',
  'paces',
  'public_keys',
];
const [bin, file] = process.argv.slice(2);
const folder = mkdtempSync(join(tmpdir(), 'bucketsweep-upgrade-'));
const postgres = await startEmbeddedPostgres(folder, () => undefined);
const rig = await openRig({ bin, postgresUrl: postgres.url });
const { api, sandbox } = rig;
const run = (bucket: string, request = {}) => api.run({ bucket, source: prefixSource('p/'), ...request });

try {
  fillBuckets(sandbox);
  const serve = await rig.start('serve');
  for (const name of ['finished', 'retried']) sandbox.bucket(name).deny(KEYS[1]);
  const finished = await run('finished', { verify: true });
  const evidence = {
    certificate: await api.get(`/v1/jobs/${finished.id}/certificate`),
    report: await api.get(`/v1/jobs/${finished.id}/report`),
  };
  await run('waiting', { source: keysSource(KEYS), versions: 'all', verify: true, approval: 'manual' });
  const retried = await api.wait(await api.act(await run('retried', { approval: 'manual' }), 'approve'));
  await api.wait(await api.act(retried, 'retry'));

  let batches = 0;
  rig.intercept(({ operation }) =>
    operation === 'deleteBatch' && ++batches > 1 ? { type: 'error', status: 400, code: 'ExpiredToken' } : undefined,
  );
  await run('paused', { batchSize: 2, filter: { modifiedBefore: '2021-01-01' } });

  const hung = new Set();
  sandbox.configure({ maxPageKeys: 2 });
  rig.intercept(({ bucket, operation, query }) => {
    const hangs = {
      'crashed-planning': 'continuation-token' in query,
      'crashed-deleting': operation === 'deleteBatch',
      'crashed-verifying': operation === 'list' && sandbox.bucket(bucket).count() === 1,
    }[bucket];
    return hangs && hung.add(bucket) ? { type: 'hang', applied: true } : undefined;
  });
  for (const stage of ['planning', 'deleting', 'verifying']) {
    await api.submit({ bucket: `crashed-${stage}`, source: prefixSource('p/'), verify: stage === 'verifying' });
  }
  await until('three jobs to be at the store', () => hung.size === 3);
  await serve.stop('SIGKILL');

  const tables = {};
  for (const table of TABLES) {
    tables[table] = (await sql(rig.databaseUrl, `SELECT row_to_json(t) AS row FROM bucketsweep.${table} t`)).map(
      ({ row }) => row,
    );
  }
  const deletes = tables.jobs.flatMap(({ bucket }) =>
    KEYS.filter((key) => !sandbox.bucket(bucket).has(key)).map((key) => {
      return { bucket, key, markedAtMs: sandbox.bucket(bucket).catalog.get(key)[0]?.content.modifiedMs };
    }),
  );
  writeFileSync(file, `${JSON.stringify({ endpoint: sandbox.endpoint, tables, deletes, evidence }, null, 1)}\n`);
} finally {
  await rig.close();
  await postgres.stop();
  rmSync(folder, { recursive: true, force: true });
}
