import { mkdtemp, readdir, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { Collector } from '../../../shared/manifests/collector.ts';
import { readManifest } from '../../../shared/manifests/read.ts';
import { buildXlsx, buildZip } from '../../support/manifest-samples.ts';
import { read } from './reading.ts';

/** A body that never ends, and says how much of it was taken. */
function endless(start: string, repeated: string) {
  const block = Buffer.from(repeated.repeat(Math.ceil(16_384 / repeated.length)));
  const state = { bytes: 0, closed: false, body: generate() };
  async function* generate() {
    try {
      yield Buffer.from(start);
      for (; ; state.bytes += block.length) yield block;
    } finally {
      state.closed = true;
    }
  }
  return state;
}

describe('limits', () => {
  it.each([
    ['a line', 'a\n', 'x', /Line 2: .*too long/],
    ['a row of commas', 'key,n\n', ',', /too long/],
    ['a quoted cell', 'key,n\n"', 'some text\n', /never closed/],
    ['a JSON string', '["', 'x', /too long/],
    ['JSON arrays', '[', '[', /nested/],
    ['JSON objects', '{"a":', '{"a":', /nested/],
    ['XML text', '<Delete><Object><Key>', 'x', /too long/],
    ['an XML comment', '<Delete><!--', 'x', /too long/],
    ['XML elements', '<Delete>', '<Object>', /out of place/],
    ['a wrapped row of obsutil', 'Object list:\nobs://b/a\nobs://b/b\n', '          more\n', /not a line of obsutil/],
    ['a record of psql', '-[ RECORD 1 ]\n', 'key | a\n', /not a field/],
    ['blank space', '', '\n', /blank space/],
  ])('refuses %s without end after a bounded read', async (_name, start, repeated, detail) => {
    const source = endless(start, repeated);
    await expect(read(source.body)).rejects.toThrow(detail);
    expect(source.bytes).toBeLessThan(500_000);
    expect(source.closed).toBe(true);
  });

  it('refuses compression bombs', async () => {
    const blanks = Buffer.alloc(32 * 1024 ** 2, ' ');
    await expect(read(gzipSync(blanks), { format: 'json' })).rejects.toMatchObject({ code: 'too_large' });
    await expect(read(buildZip({ 'xl/workbook.xml': blanks }))).rejects.toMatchObject({ code: 'too_large' });
  });

  it('takes long keys that compress very well', async () => {
    const keys = Array.from({ length: 12_000 }, (_, i) => `${'p'.repeat(1000)}/${i}`);
    expect((await read(gzipSync(keys.join('\n')))).rows).toBe(keys.length);
  });

  it('refuses deep nesting in a workbook', async () => {
    await expect(read(buildZip({ 'xl/workbook.xml': '<a>'.repeat(100) }))).rejects.toThrow(/nested/);
  });

  it('refuses the key after the last one allowed', () => {
    const out = new Collector({}, async () => {}, 1);
    out.add(1, 'a', 'text');
    expect(() => out.add(2, 'b', 'text')).toThrow(/Line 2: .*at most 1 keys/);
  });

  it('keeps warnings and buckets few', async () => {
    const { warnings, buckets } = await read(Array.from({ length: 5000 }, (_, i) => `s3://b${i}/a \n`).join(''));
    expect(warnings).toEqual([{ code: 'edge_space', detail: expect.stringContaining('9, 10 and 4990 more') }]);
    expect(buckets).toHaveLength(20);
  });
});

describe('streaming', () => {
  it.each([
    ['lines', '', 'some/key\n'],
    ['CSV', 'key,n\n', '"some""key",1\n'],
    ['JSON', '{"Objects":[', '{"Key":"a"},'],
    ['XML', '<Delete>', '<Object><Key>a</Key></Object>'],
    ['a listing', '', '2024-01-01 08:00:00         10 some/key\n'],
    ['a table of psql', ' key\n-----\n', ' some/key\n'],
    ['records of psql', '', '-[ RECORD 1 ]\nkey | a\n'],
    ['lines that could each be the closing count', '', '(1 row)\n'],
  ])('reads %s no further ahead than its consumer, whose error it lets through', async (_name, start, repeated) => {
    const source = endless(start, repeated);
    const full = new Error('disk full');
    await expect(readManifest(source.body, {}, () => Promise.reject(full))).rejects.toBe(full);
    expect(source.bytes).toBeLessThan(200_000);
  });

  it.each([
    ['text', Buffer.from('a\nb')],
    ['gzip', gzipSync('a\nb\n').subarray(0, 12)],
    ['a whole gzip member', gzipSync('a\nb\n')],
    ['a workbook', buildXlsx([['a']])],
  ])('lets the error of an upload cut after %s through', async (_name, start) => {
    const cut = new Error('aborted');
    async function* body() {
      yield start;
      throw cut;
    }
    await expect(read(body())).rejects.toBe(cut);
  });

  it('reads a sheet longer than its sample, and leaves no file behind', async () => {
    const folder = await mkdtemp(join(tmpdir(), 'manifests-'));
    vi.stubEnv('TMPDIR', folder);
    onTestFinished(async () => {
      vi.unstubAllEnvs();
      await rm(folder, { recursive: true });
    });
    const keys = Array.from({ length: 5000 }, (_, i) => `k/${i}`);
    const workbook = buildXlsx([['key'], ...keys.map((key) => [key])]);
    expect((await read(workbook)).keys).toEqual(keys);
    await expect(read(workbook.subarray(0, 500))).rejects.toThrow(/cut off/);
    expect(await readdir(folder)).toEqual([]);
  });
});
