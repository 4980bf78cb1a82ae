import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { BUCKET, clientOf, listen, scriptedServer, scriptedStore } from './scripted-store.ts';

const directory = mkdtempSync(join(tmpdir(), 'private-ca-'));
const [caFile, keyFile] = [join(directory, 'ca.pem'), join(directory, 'key.pem')];
const a = { key: 'a' };

beforeAll(() => {
  const request =
    'req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=test -addext subjectAltName=DNS:*.store.localhost';
  execFileSync('openssl', [...request.split(' '), '-keyout', keyFile, '-out', caFile], { stdio: 'ignore' });
});
afterAll(() => rmSync(directory, { recursive: true }));

async function tlsStore() {
  const { requests, port } = await scriptedServer([{ status: 204 }], {
    key: readFileSync(keyFile, 'utf8'),
    cert: readFileSync(caFile, 'utf8'),
  });
  const options = {
    provider: 's3',
    endpoint: `https://store.localhost:${port}`,
    accessKeyId: 'AK',
    secretAccessKey: 'dummy',
  };
  return { requests, port, options };
}

/** Tunnels to one loopback port, whatever it is asked for. */
async function proxyTo(port) {
  const tunnels = [];
  const server = createServer().on('connect', ({ url, headers }, socket) => {
    tunnels.push([url, headers['proxy-authorization']]);
    const upstream = connect(port, '127.0.0.1', () => socket.write('HTTP/1.1 200 OK\r\n\r\n'));
    socket
      .on('error', () => upstream.destroy())
      .pipe(upstream.on('error', () => socket.destroy()))
      .pipe(socket);
  });
  return { tunnels, url: `http://user:pass@127.0.0.1:${await listen(server)}` };
}

it('trusts a private authority only when told to, and still checks the name', async () => {
  const { options, requests } = await tlsStore();
  await expect(clientOf(options).deleteOne(BUCKET, a)).rejects.toMatchObject({
    kind: 'unreachable',
    message: expect.stringContaining('caFile'),
  });
  await expect(clientOf({ ...options, caFile, addressing: 'path' }).deleteOne(BUCKET, a)).rejects.toMatchObject({
    code: 'ERR_TLS_CERT_ALTNAME_INVALID',
  });
  await clientOf({ ...options, caFile }).deleteOne(BUCKET, a);
  expect(requests).toHaveLength(1);
});

it('names a caFile or a proxy that it cannot use, without the password', async () => {
  const { options } = await tlsStore();
  await expect(clientOf({ ...options, caFile: keyFile }).deleteOne(BUCKET, a)).rejects.toMatchObject({
    kind: 'misconfigured',
    code: 'BadCaFile',
  });
  const deleting = clientOf(options, { HTTPS_PROXY: 'http://user:hunter2@' }).deleteOne(BUCKET, a);
  await expect(deleting).rejects.toMatchObject({ code: 'BadProxy', message: expect.not.stringContaining('hunter2') });
});

it('goes through HTTPS_PROXY unless NO_PROXY says otherwise', async () => {
  const { options, requests, port } = await tlsStore();
  const { tunnels, url } = await proxyTo(port);
  await clientOf({ ...options, caFile }, { HTTPS_PROXY: url }).deleteOne(BUCKET, a);
  await clientOf({ ...options, caFile }, { HTTPS_PROXY: url, NO_PROXY: '.store.localhost' }).deleteOne(BUCKET, a);
  expect(tunnels).toEqual([[`${BUCKET}.store.localhost:${port}`, `Basic ${btoa('user:pass')}`]]);
  expect(requests).toHaveLength(2);
});

it('reaches plain HTTP on loopback without a proxy', async () => {
  const { tunnels, url } = await proxyTo((await scriptedServer([{ status: 502 }])).port);
  const { client, requests } = await scriptedStore('s3', [{ status: 204 }], {}, { HTTP_PROXY: url, HTTPS_PROXY: url });
  await client.deleteOne(BUCKET, a);
  expect([tunnels.length, requests.length]).toEqual([0, 1]);
});
