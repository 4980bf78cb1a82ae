import { expect, test } from 'vitest';
import { useService } from '../../support/service.ts';
import { answered, dropped, lost, useProxy } from '../client/proxy.ts';
import { startCommand } from './command.ts';

const world = useService();
const proxy = useProxy(world.url);
const run = (...args) => startCommand(args, { BUCKETSWEEP_URL: proxy.url, BUCKETSWEEP_TOKEN: 'admin-token' }).done;

test.each([
  [dropped, 'unreachable', /^Cannot reach http:.*proxy \(socket hang up\)\. Check the address/],
  [answered(502), 'unreachable', /^Cannot reach http:.*proxy \(HTTP 502\)/],
  [answered(401), 'unauthenticated', /refused BUCKETSWEEP_TOKEN/],
  [answered(404), 'bad_reply', /answered HTTP 404. Check BUCKETSWEEP_URL/],
  [answered(200, {}, '<html>'), 'bad_reply', /not JSON. Check that BUCKETSWEEP_URL/],
])(
  'a server that has never answered is asked once, and the error says what to check: %#',
  async (fault, code, text) => {
    proxy.fail(/./, fault);
    const done = await run('jobs', '--json');
    expect([done.code, done.json().error]).toEqual([1, { code, detail: expect.stringMatching(text) }]);
    expect(proxy.seen).toHaveLength(1);
  },
);

test('rm outlasts an outage, and makes one job', async () => {
  const bucket = world.bucket();
  bucket.putMany(['a', 'b']);
  proxy.fail(/POST/, lost(), dropped, answered(503));
  const { code, stderr } = await run('rm', `s3://${bucket.name}/a`, '--yes');
  expect([code, bucket.keys()]).toEqual([0, ['b']]);
  expect(stderr).toContain('The service does not answer (HTTP 503). Trying again.');
  expect(await world.api.all(`/v1/jobs?bucket=${bucket.name}`)).toHaveLength(1);
});

test('rm that gives up on a submit says that the job may have been made', async () => {
  proxy.fail(/POST/, answered(503, { 'retry-after': '3600' }));
  expect((await run('rm', `s3://${world.bucket().name}/a`, '--yes')).stderr).toContain('The job may have been made');
});
