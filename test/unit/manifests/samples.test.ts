import { describe, expect, it } from 'vitest';
import { manifestParams } from '../../../shared/manifests/read.ts';
import { manifestSamples } from '../../support/manifest-samples.ts';
import { inPieces, read } from './reading.ts';

const BUCKET = 'logs-1250000000';

describe.each(manifestSamples(BUCKET))('$name', ({ body, params, expected, bystanders }) => {
  it.each([1, 65_536])('gives exactly its keys from pieces of %i bytes', async (size) => {
    const { items, rows, buckets, keys } = await read(inPieces(body, size), manifestParams.parse(params));
    expect(items).toStrictEqual(expected);
    expect(rows).toBe(expected.length);
    expect(buckets.filter(({ bucket }) => bucket !== BUCKET)).toEqual([]);
    expect(keys.filter((key) => bystanders.includes(key))).toEqual([]);
  });
});
