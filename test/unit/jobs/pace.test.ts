import { describe, expect, test } from 'vitest';
import { adapt, initialPace, noSignals } from '../../../shared/pacing/pace.ts';

const adapted = (pace, signals, nowMs = 1_000_000) => adapt(pace, { ...noSignals(), ...signals }, 64, nowMs);

describe('pace', () => {
  test('the window climbs to what the workers can hold, but not on slow replies', () => {
    expect(adapted(null, { writes: 8 }).writeWindow).toBe(16);
    expect(adapted(null, { writes: 500 }).writeWindow).toBe(64);
    expect(adapted(null, { writes: 8, writesSlow: 8 }).writeWindow).toBe(8);
  });

  test('requests that are throttled together cut the window once', () => {
    const open = adapted(null, { writes: 60, keysAccepted: 60_000 });
    const cut = adapted(open, { writesThrottled: 5 }, 1_000_100);

    expect(cut.writeWindow).toBeLessThan(open.writeWindow);
    expect(adapted(cut, { writesThrottled: 5 }, 1_000_200).writeWindow).toBe(cut.writeWindow);
  });

  test('a store that stays down is left alone for a while, and an idle bucket starts afresh', () => {
    let pace = null;
    for (let round = 0; round < 10; round++) pace = adapted(pace, { failures: 1 }, 1_000_000 + round * 600);

    expect(pace.holdUntilMs).toBeGreaterThan(1_008_000);
    expect(adapted(pace, {}, 2_000_000)).toEqual(initialPace(2_000_000));
  });

  test.each([300, 3500, 30_000])('the learnt rate settles under a limit of %i keys/s', (limit) => {
    let pace = initialPace(0);
    let [tokens, accepted, sent, refused] = [limit, 0, 0, 0];
    for (let nowMs = 0; nowMs < 300_000; sent++) {
      const keys = Math.floor(Math.min(1000, pace.rate ?? 1000));
      const passes = tokens >= keys;
      if (passes) [tokens, accepted] = [tokens - keys, accepted + keys];
      else refused++;
      pace = adapted(pace, passes ? { writes: 1, keysAccepted: keys } : { writesThrottled: 1 }, nowMs);
      const stepMs = Math.max(pace.rate ? (keys * 1000) / pace.rate : 10, pace.holdUntilMs - nowMs);
      nowMs += stepMs;
      tokens = Math.min(limit, tokens + (limit * stepMs) / 1000);
    }

    expect(accepted / 300 / limit).toBeGreaterThan(0.8);
    expect(refused / sent).toBeLessThan(limit < 1000 ? 0.25 : 0.1);
  });
});
