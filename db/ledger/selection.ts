import type { Overview } from '../../shared/jobs/job.ts';
import { noSelection, type Retained, type Selection } from '../../shared/jobs/selection.ts';
import type { SparedPiece } from '../../shared/review/spared.ts';
import type { PatternHits } from '../../shared/selection/filter.ts';
import type { Db } from '../connection/database.ts';
import { findJob, lockJob, updateJob } from './jobs.ts';
import { insertSpared, sparedValues } from './plan.ts';

export async function readSelection(db: Db, jobId: string): Promise<Selection> {
  return (await findJob(db, jobId))?.selection ?? noSelection();
}

/** For use in the transaction that commits what the counts are of. */
export async function changeSelection(tx: Db, jobId: string, change: (selection: Selection) => void): Promise<void> {
  const selection = (await lockJob(tx, jobId)).selection ?? noSelection();
  change(selection);
  await updateJob(tx, jobId, { selection });
}

/** What names keys goes into the plan's overview, which a purge removes and no certificate holds. */
export async function addToOverview(
  tx: Db,
  jobId: string,
  added: (before: Overview) => Partial<Overview>,
): Promise<void> {
  const before = (await lockJob(tx, jobId)).overview ?? { sample: [], folders: [] };
  await updateJob(tx, jobId, { overview: { ...before, ...added(before) } });
}

export interface SiftStep {
  hits: PatternHits;
  spared: SparedPiece | undefined;
  /** These two tell the step from every other of its job. */
  run: number;
  seq: number;
}

export async function addSiftStep(tx: Db, jobId: string, { hits, spared, run, seq }: SiftStep): Promise<void> {
  await tx.query(
    `WITH noted AS (${insertSpared('SELECT $1::uuid', '$4', '$5', 6)})
     UPDATE jobs SET include_hits = include_hits | $2, exclude_hits = exclude_hits | $3 WHERE id = $1`,
    [jobId, hits.include, hits.exclude, run, seq, ...sparedValues(spared)],
  );
}

const UNITS_PER_ROW = 1000;

export async function addRetained(tx: Db, jobId: string, units: Retained[]): Promise<void> {
  for (let start = 0; start < units.length; start += UNITS_PER_ROW) {
    await tx.query('INSERT INTO retained SELECT $1, coalesce(max(seq) + 1, 0), $2 FROM retained WHERE job_id = $1', [
      jobId,
      JSON.stringify(units.slice(start, start + UNITS_PER_ROW)),
    ]);
  }
}

export async function readRetained(db: Db, jobId: string, seq: number): Promise<Retained[] | undefined> {
  const [row] = await db.query<{ units: string }>('SELECT units FROM retained WHERE job_id = $1 AND seq = $2', [
    jobId,
    seq,
  ]);
  return row && JSON.parse(row.units);
}
