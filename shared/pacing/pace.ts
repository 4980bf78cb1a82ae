import { MAX_BATCH_KEYS } from '../storage/types.ts';
import { backoffMs } from './backoff.ts';

/** What workers saw of a bucket since the pace was last adapted. */
export interface Signals {
  reads: number;
  readsThrottled: number;
  writes: number;
  /** Deletes that were answered, but so slowly that more at once would risk timeouts. */
  writesSlow: number;
  writesThrottled: number;
  keysAccepted: number;
  /** Requests that the store did not answer, or answered with a fault of its own. */
  failures: number;
  /** The fewest keys in a delete that timed out; 0 for none. */
  timeoutKeys: number;
  retryAfterMs: number;
}

/** How hard one bucket is driven, by all jobs and workers together. */
export interface Pace {
  /** Requests in flight. */
  readWindow: number;
  writeWindow: number;
  /** Until the first setback a window doubles with each round trip. */
  cautious: boolean;
  /** Keys a second, learnt from throttling. A store that meters keys throttles even one request at a time. */
  rate?: number;
  /** The least that the learnt rate falls to while most requests still succeed. */
  rateFloor: number;
  requestKeys: number;
  /** Answered deletes since `requestKeys` last changed. */
  calm: number;
  /** Setbacks in a row, with no success between. */
  streak: number;
  holdUntilMs: number;
  lastCutMs: number;
  lastSignalMs: number;
  /** Keys accepted in each of the last few seconds, as [start, keys]. */
  recent: [number, number][];
}

/**
 * Some stores work through a batch key by key, so it takes several to keep them busy, and a short job is over before its
 * window has grown. More would time out together on a slow store: these need 133 keys a second in the default minute.
 */
const FIRST_WRITE_WINDOW = 8;
const FORGET_AFTER_MS = 120_000;
/** Requests in flight together meet the same trouble, which should count once. */
const CUT_SPACING_MS = 500;
const RECENT_MS = 4000;
const MIN_RATE = 10;
const RATE_CUT = 0.9;
const RATE_GROWTH_PER_WRITE = 0.006;
const MAX_RETRY_AFTER_MS = 120_000;
const CALM_BEFORE_GROWING = 200;

export function noSignals(): Signals {
  return {
    reads: 0,
    readsThrottled: 0,
    writes: 0,
    writesSlow: 0,
    writesThrottled: 0,
    keysAccepted: 0,
    failures: 0,
    timeoutKeys: 0,
    retryAfterMs: 0,
  };
}

export function initialPace(nowMs: number): Pace {
  return {
    readWindow: 16,
    writeWindow: FIRST_WRITE_WINDOW,
    cautious: false,
    rateFloor: MIN_RATE,
    requestKeys: MAX_BATCH_KEYS,
    calm: 0,
    streak: 0,
    holdUntilMs: 0,
    lastCutMs: 0,
    lastSignalMs: nowMs,
    recent: [],
  };
}

/** `capacity` is how many requests the live workers can hold. */
export function adapt(before: Pace | null, signals: Signals, capacity: number, nowMs: number): Pace {
  const stale = !before || nowMs - Math.max(before.lastSignalMs, before.holdUntilMs) > FORGET_AFTER_MS;
  const pace = stale ? initialPace(nowMs) : structuredClone(before);
  const successes = signals.reads + signals.writes;
  const setbacks = signals.readsThrottled + signals.writesThrottled + signals.failures;
  if (successes + setbacks === 0) return pace;

  pace.lastSignalMs = nowMs;
  noteAccepted(pace, signals.keysAccepted, nowMs);
  if (successes > 0) {
    pace.streak = 0;
    climb(pace, signals, capacity, nowMs);
  }
  if (signals.timeoutKeys > 0) {
    pace.requestKeys = Math.min(pace.requestKeys, Math.ceil(signals.timeoutKeys / 2));
    pace.calm = 0;
  }
  if (setbacks > 0) backOff(pace, signals, successes === 0, nowMs);
  return pace;
}

function climb(pace: Pace, signals: Signals, capacity: number, nowMs: number): void {
  const grown = (window: number, successes: number): number =>
    Math.min(Math.max(capacity, 1), window + successes * (pace.cautious ? Math.min(1, 2 / window) : 1));
  pace.readWindow = grown(pace.readWindow, signals.reads);
  pace.writeWindow = grown(pace.writeWindow, signals.writes - signals.writesSlow);
  pace.calm += signals.writes;
  if (pace.calm >= CALM_BEFORE_GROWING) {
    pace.requestKeys = Math.min(MAX_BATCH_KEYS, Math.ceil(pace.requestKeys * 1.5));
    pace.calm = 0;
  }
  if (pace.rate === undefined || nowMs - pace.lastCutMs < CUT_SPACING_MS) return;
  // The longer the store has been content, the bolder the next step.
  const boldness = 1 + ((nowMs - pace.lastCutMs) / 10_000) ** 2;
  pace.rate *= (1 + Math.min(0.2, RATE_GROWTH_PER_WRITE * boldness)) ** signals.writes;
  if (pace.rate > 4 * Math.max(acceptedRate(pace, nowMs), MAX_BATCH_KEYS)) pace.rate = undefined;
}

function backOff(pace: Pace, signals: Signals, onlySetbacks: boolean, nowMs: number): void {
  if (onlySetbacks) pace.streak++;
  const waitMs = Math.max(
    Math.min(signals.retryAfterMs, MAX_RETRY_AFTER_MS),
    pace.streak > 3 ? backoffMs(pace.streak - 3) : 0,
  );
  pace.holdUntilMs = Math.max(pace.holdUntilMs, nowMs + waitMs);
  if (nowMs - pace.lastCutMs < CUT_SPACING_MS) return;

  pace.lastCutMs = nowMs;
  pace.cautious = true;
  if (signals.readsThrottled + signals.failures > 0) pace.readWindow = Math.max(1, pace.readWindow * 0.7);
  if (signals.writesThrottled + signals.failures > 0) pace.writeWindow = Math.max(1, pace.writeWindow * 0.7);
  if (signals.writesThrottled > 0) cutRate(pace, nowMs);
}

function cutRate(pace: Pace, nowMs: number): void {
  const accepted = acceptedRate(pace, nowMs);
  if (pace.streak >= 4) {
    // Nothing gets through: perhaps one request is already more than a second's allowance.
    pace.rate = Math.max(MIN_RATE, (pace.rate ?? MAX_BATCH_KEYS) / 2);
    pace.rateFloor = MIN_RATE;
    return;
  }
  // The floor keeps stray refusals, which no slowing would stop, from grinding the rate down quickly.
  pace.rateFloor = Math.max(MIN_RATE, pace.rateFloor * 0.99, accepted / 2);
  const basis =
    pace.rate === undefined ? Math.max(accepted, MAX_BATCH_KEYS) : Math.min(pace.rate, 2 * accepted || pace.rate);
  pace.rate = Math.max(pace.rateFloor, basis * RATE_CUT);
}

function noteAccepted(pace: Pace, keys: number, nowMs: number): void {
  pace.recent = pace.recent.filter(([startMs]) => nowMs - startMs < RECENT_MS);
  const current = pace.recent.at(-1);
  if (current && nowMs - current[0] < 1000) current[1] += keys;
  else if (keys > 0) pace.recent.push([nowMs, keys]);
}

function acceptedRate({ recent }: Pace, nowMs: number): number {
  const keys = recent.reduce((sum, [, accepted]) => sum + accepted, 0);
  return (keys * 1000) / Math.max(1000, nowMs - (recent[0]?.[0] ?? nowMs));
}

/** The tightest of the limits that are set. */
export function tightest(...limits: (number | null | undefined)[]): number | undefined {
  const set = limits.filter((limit) => typeof limit === 'number');
  return set.length > 0 ? Math.min(...set) : undefined;
}
