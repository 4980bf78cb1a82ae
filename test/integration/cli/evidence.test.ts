import { once } from 'node:events';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { prefixSource } from '../../support/api.ts';
import { useService } from '../../support/service.ts';
import { startCommand, useFolder } from './command.ts';

const world = useService();
const path = useFolder();
const start = (args, { url = world.url(), ...options } = {}) =>
  startCommand(args, { BUCKETSWEEP_URL: url, BUCKETSWEEP_TOKEN: 'admin-token' }, options);
const run = (...args) => start(args).done;

function finishedJob(keys = ['p/a', 'p/b', 'p/c']) {
  const bucket = world.bucket();
  bucket.putMany(keys);
  return world.api.run({ bucket: bucket.name, source: prefixSource('p/') });
}

/** Passes requests on to the service. `spoil` answers in its place if it returns true. */
async function startProxy(spoil) {
  const server = createServer(async (request, response) => {
    const key = request.headers['idempotency-key'];
    const sent = (await text(request)) || undefined;
    const reply = await world.api.request(request.method, request.url, sent, key ? { 'idempotency-key': key } : {});
    if (!spoil(request, response, reply.bytes)) response.writeHead(reply.status).end(reply.bytes);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

test('an exported report verifies offline, and no altered one does', async () => {
  const { id } = await finishedJob();
  await run('report', id, '-o', path('report'));
  await run('certificate', id, '-o', path('certificate'));
  await run('public-key', '-o', path('key'));
  const verify = (report, certificate = 'certificate') =>
    startCommand(
      ['verify-report', '-', path(certificate), '--public-key', path('key'), '--json'],
      {},
      { stdin: report },
    ).done;
  const report = readFileSync(path('report'), 'utf8');
  const [a, b, c] = report.split(/(?<=\n)/);
  expect((await verify(report)).json()).toMatchObject({ verified: true, statement: { jobId: id } });
  for (const altered of [report.replace('p/b', 'p/x'), a + c, report + a, b + a + c, '']) {
    const { code, json } = await verify(altered);
    expect([code, json().error.code]).toEqual([1, 'report_mismatch']);
  }
  writeFileSync(path('forged'), readFileSync(path('certificate'), 'utf8').replace('"deleted": 3', '"deleted": 4'));
  expect((await verify(report, 'forged')).json().error.code).toBe('invalid_certificate');
});

test('a report is exact in a pipe and escaped on a terminal', async () => {
  const { id } = await finishedJob(['p/\u202e\u009bx']);
  expect((await run('report', id)).stdout).toBe(await world.api.get(`/v1/jobs/${id}/report`));
  const shown = await start(['report', id], { terminal: true }).done;
  expect(shown.stdout).toContain('p/\\u202e\\u009bx');
  expect(shown.json().key).toBe('p/\u202e\u009bx');
});

test.each([
  ['connection', (response, part) => response.write(part, () => response.destroy())],
  ['body', (response, part) => response.end(part)],
])('a report whose %s is cut leaves the file as it was', async (name, cut) => {
  const { id } = await finishedJob();
  const url = await startProxy((request, response, bytes) => {
    if (!request.url.includes('/report')) return false;
    cut(response, bytes.subarray(0, bytes.indexOf('\n') + 1));
    return true;
  });
  mkdirSync(path(name));
  writeFileSync(path(name, 'report'), 'earlier');
  const { code, stderr } = await start(['report', id, '-o', path(name, 'report')], { url }).done;
  expect([code, readdirSync(path(name)), readFileSync(path(name, 'report'), 'utf8')]).toEqual([
    1,
    ['report'],
    'earlier',
  ]);
  expect(stderr).toContain('not whole');
});

test('lost replies to a submission and to polls make one job, which is seen to its end', async () => {
  const bucket = world.bucket();
  bucket.putMany(['p/a', 'q/b']);
  const toLose = { POST: 2, GET: 2 };
  const url = await startProxy(({ method, url }, response) => {
    if (!url.startsWith('/v1/jobs') || toLose[method]-- <= 0) return false;
    return method === 'POST' ? response.destroy() : response.writeHead(502).end();
  });
  const { code } = await start(['rm', `s3://${bucket.name}/p/`, '-r', '-y'], { url }).done;
  expect([code, bucket.keys()]).toEqual([0, ['q/b']]);
  expect((await run('jobs', '--bucket', bucket.name, '--json')).json().items).toHaveLength(1);
});

test('purge needs consent, and keeps the certificate', async () => {
  const { id } = await finishedJob();
  expect((await run('purge', id)).code).toBe(1);
  expect((await run('report', id, '--format', 'csv')).stdout).toContain('p/a');
  expect((await run('purge', id, '-y')).code).toBe(0);
  expect((await run('report', id, '--json')).json().error.code).toBe('records_purged');
  expect((await run('certificate', id)).json().statement.jobId).toBe(id);
});

test('check tells a versioned bucket from a missing one', async () => {
  const { name } = world.bucket({ versioning: 'enabled' });
  expect((await run('check', `oss://${name}`, '--json')).json()).toMatchObject({ ok: true, versioning: 'enabled' });
  expect(await run('check', 'oss://not-there')).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('NoSuchBucket'),
  });
});
