import { createReadStream } from 'node:fs';
import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { nodeFetch } from '../../../services/cli/client/node-fetch.ts';
import { numbered } from '../../support/api.ts';
import { answered, dropped } from './proxy.ts';
import { collect, useClient } from './rig.ts';

const { world, proxy, connect } = useClient();
const KEYS = ['a b', '报告😀'];
const TEXT = `${KEYS.join('\n')}\n`;
const MANY = `${numbered(20_000).join('\n')}\n`;

const manifests = () => world.sql('SELECT id FROM bucketsweep.manifests');

async function* units() {
  yield* TEXT.split('');
}

describe.each([
  ['the global fetch', undefined],
  ['the command’s fetch', nodeFetch],
])('with %s', (_, fetch) => {
  const upload = (content, options?) => connect({ fetch, url: world.url() }).manifests.upload(content, options);

  test.each([
    ['a string', () => TEXT],
    ['gzipped bytes', () => gzipSync(TEXT)],
    ['a Blob', () => new Blob([TEXT])],
    ['a web stream', () => new Blob([TEXT]).stream()],
    ['a Node stream of single bytes', () => Readable.from([...Buffer.from(TEXT)].map((byte) => Buffer.of(byte)))],
    ['text that is split within a character', units],
  ])('%s is uploaded exactly', async (_, content) => {
    expect((await upload(content(), { base: 'é/', relative: 'true' })).sample).toEqual(KEYS.map((key) => `é/${key}`));
  });

  /** Ends badly once the server has begun to store it. */
  async function* breaking(before: number, end: () => unknown) {
    yield MANY;
    await expect.poll(async () => (await manifests()).length).toBe(before + 1);
    yield await end();
  }
  const fail = () => Promise.reject(new Error('disk on fire'));

  test.each([
    ['a generator that throws', (before) => breaking(before, fail)],
    ['a web stream that errors', (before) => ReadableStream.from(breaking(before, fail))],
    ['a chunk that is no text', (before) => breaking(before, () => ({ key: 'a' }))],
    ['half a character at the end', (before) => breaking(before, () => '\ud83d')],
    [
      'a Node stream that is destroyed',
      (before) => {
        const stream = Readable.from(breaking(before, () => stream.destroy() && ''));
        return stream;
      },
    ],
  ])('%s makes no manifest', async (_, content) => {
    const before = await manifests();
    await expect(upload(content(before.length))).rejects.toMatchObject({ code: 'unreadable_list' });
    await expect.poll(manifests).toEqual(before);
  });

  test('an upload that is aborted makes no manifest', async () => {
    const before = await manifests();
    const stop = new AbortController();
    const content = breaking(before.length, () => new Promise(() => stop.abort()));
    await expect(upload(content, { signal: stop.signal })).rejects.toMatchObject({ name: 'AbortError' });
    await expect.poll(manifests).toEqual(before);
  });

  test('a refusal ends an endless source', async () => {
    const endless = new Readable({ read: () => void endless.push(MANY) });
    await expect(upload(endless, { format: 'unheard-of' })).rejects.toMatchObject({ code: 'invalid_request' });
    await expect.poll(() => endless.destroyed).toBe(true);
  });
});

test('what is no list is refused', async () => {
  const { upload } = connect().manifests;
  await expect(upload(createReadStream('/no/such/file'))).rejects.toThrow(/Cannot read the list \(ENOENT/);
  await expect(upload('a\ud83d\n')).rejects.toMatchObject({ code: 'unreadable_list' });
  await expect(upload(['a', 'b'])).rejects.toThrow(TypeError);
});

test('a Response is refused, and its body is taken', async () => {
  const { upload } = connect().manifests;
  for (const content of [new Response(TEXT), new Request(proxy.url), { arrayBuffer() {} }, undefined, null, 7])
    await expect(upload(content)).rejects.toThrow(/^A list must be/);
  expect(proxy.count(/POST/)).toBe(0);
  expect((await upload(new Response(TEXT).body)).sample).toEqual(KEYS);
});

async function readOnce(stream) {
  await stream.values({ preventCancel: true }).next();
}

test.each([
  ['a Node stream that was read', () => Readable.from(units()), collect],
  ['a Node stream that was partly read', () => Readable.from(['a\n', 'b\n']), (stream) => stream.read()],
  ['a web stream that was read', () => new Blob([TEXT]).stream(), collect],
  ['a web stream that is being read', () => ReadableStream.from(units()), readOnce],
  ['a web stream that was cancelled', () => new Blob([TEXT]).stream(), (stream) => stream.cancel()],
  ['a generator that was read', units, collect],
])('%s makes no manifest', async (_, open, read) => {
  const before = await manifests();
  const content = open();
  await read(content);
  await expect(connect().manifests.upload(content)).rejects.toMatchObject({ code: 'unreadable_list' });
  await expect.poll(manifests).toEqual(before);
});

test('a list that really is empty is taken', async () => {
  for (const content of ['', createReadStream('/dev/null'), new Blob([]).stream()])
    expect((await connect().manifests.upload(content)).keys).toBe(0);
});

test('a string is sent again, but never what is left of a stream', async () => {
  const { upload } = connect().manifests;
  proxy.fail(/POST/, dropped);
  expect((await upload(TEXT)).keys).toBe(2);
  proxy.fail(/POST/, answered(503));
  const stream = units();
  await expect(upload(stream)).rejects.toMatchObject({ transient: true });
  await expect(upload(stream)).rejects.toMatchObject({ code: 'unreadable_list' });
  expect(proxy.count(/POST/)).toBe(3);
});
