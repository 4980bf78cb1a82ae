import type { Halt } from '../jobs/halt.ts';
import type { Warning } from '../jobs/problem.ts';
import type { Results } from '../records/finding.ts';
import { count, emptyTally, type Tally } from '../records/tally.ts';
import type { Decision } from './decide.ts';
import { LAG_WAITS_MS } from './look.ts';
import { type Progress, partOf } from './progress.ts';
import type { Reading } from './read.ts';
import { WRITTEN_SINCE } from './warnings.ts';
import type { Attempt, Work } from './work.ts';

/** Everything that a round commits. */
export interface RoundEnd extends Pick<Reading, 'signals' | 'setback'> {
  results: Results;
  tally: Tally;
  warnings: Warning[];
  /** It has no parts once the batch is settled. */
  progress: Progress;
  halt?: Halt;
  /** How long the listing is given to catch up. */
  waitMs?: number;
}

export function endRound(work: Work, decision: Decision, sent?: { attempt: Attempt; reading: Reading }): RoundEnd {
  const reading = sent?.reading;
  const results: Results =
    decision.settled.size === 0 && reading
      ? reading.results
      : new Map([...decision.settled, ...(reading?.results ?? [])]);
  const tally = emptyTally();
  for (const entry of work.entries) count(tally, entry, results.get(entry.position) ?? {});

  const waits = work.part.waits ?? 0;
  const { rest } = sent?.attempt ?? work;
  const again =
    reading?.again ??
    partOf(
      decision.waits ? { ...work.part, waits: waits + 1 } : work.part,
      work.entries.filter(({ position }) => !results.has(position)),
    );
  const parts = reading?.first ? [...again, ...rest.parts] : [...rest.parts, ...again];
  const sparedChange = tally.causes.some(({ cause }) => cause === 'changed');
  return {
    results,
    tally,
    warnings: sparedChange ? [...decision.warnings, WRITTEN_SINCE] : decision.warnings,
    progress: { ...rest, parts, deniedAtResume: reading?.deniedAtResume ?? rest.deniedAtResume },
    signals: reading?.signals,
    setback: reading?.setback,
    waitMs: decision.waits ? (LAG_WAITS_MS[waits] ?? LAG_WAITS_MS.at(-1)) : undefined,
    halt: decision.halt ?? reading?.halt,
  };
}
