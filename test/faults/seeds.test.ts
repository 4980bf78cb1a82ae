import { describe, expect, inject, it } from 'vitest';
import { hasRedis } from '../support/redis.ts';
import { layoutOf, runSeed } from './soak/run-seed.ts';

describe('jobs under kills, freezes and store faults', { timeout: 600_000 }, () => {
  it.for([1, 2, 3])('end whole and true with seed %i', async (seed, { skip }) => {
    const scaled = layoutOf(seed) === 'scaled';
    skip(scaled && !hasRedis);
    const { problems, errors } = await runSeed({ seed, kills: scaled ? 4 : 3, postgresUrl: inject('postgresUrl') });
    expect(problems.slice(0, 10), errors.join('\n')).toEqual([]);
  });
});
