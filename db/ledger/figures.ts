// Reads a sealed plan's figures: as they were stored, or counted from its batches where none were.
import { commonPrefix, compareKeys, folderPath } from '../../shared/keys/key.ts';
import { decodeEntries, type Entry } from '../../shared/plan/entry.ts';
import { STAGE } from '../../shared/plan/stage.ts';
import {
  emptyTree,
  type Folder,
  type FolderPart,
  FolderTree,
  LARGE_FOLDER,
  partsOf,
} from '../../shared/review/folder-tree.ts';
import type { Outside } from '../../shared/review/outside.ts';
import { decodeSpared } from '../../shared/review/spared.ts';
import { Summarizer, type Summary } from '../../shared/review/summary.ts';
import type { Db } from '../connection/database.ts';

const ENTRIES_PER_READ = 10_000;
const SPREAD_KEYS = 20;
const GOING = `FROM batches WHERE job_id = $1 AND stage > ${STAGE.held}`;

/** A short key list has none, nor has a plan that an earlier release began. */
export async function readSummary(db: Db, jobId: string): Promise<Summary | undefined> {
  const [row] = await db.query<{ figures: string }>(
    'SELECT figures FROM figures WHERE job_id = $1 AND folder IS NULL',
    [jobId],
  );
  return row && JSON.parse(row.figures);
}

export async function readOutside(db: Db, jobId: string): Promise<Outside | undefined> {
  const [row] = await db.query<{ outside: Outside | null }>(
    'SELECT outside FROM figures WHERE job_id = $1 AND folder IS NULL',
    [jobId],
  );
  return row?.outside ?? undefined;
}

/** Returns the answer that stands, which is the first if two reviews asked at once. */
export async function keepOutside(db: Db, jobId: string, outside: Outside): Promise<Outside> {
  const [row] = await db.query<{ outside: Outside }>(
    'UPDATE figures SET outside = coalesce(outside, $2) WHERE job_id = $1 AND folder IS NULL RETURNING outside',
    [jobId, JSON.stringify(outside)],
  );
  return row?.outside ?? outside;
}

/** How many entries the plan deletes. */
export async function countGoing(db: Db, jobId: string): Promise<number> {
  const [row] = await db.query<{ keys: number }>(`SELECT coalesce(sum(size), 0) AS keys ${GOING}`, [jobId]);
  return row?.keys ?? 0;
}

/** All of a summary that batches can tell. */
export async function countSummary(db: Db, jobId: string, signal: AbortSignal): Promise<Summary> {
  const summarizer = new Summarizer();
  for await (const entries of readGoing(db, jobId, '', signal)) summarizer.addGoing(entries);
  return summarizer.summary;
}

export async function readFolder(db: Db, jobId: string, name: string, signal: AbortSignal): Promise<Folder> {
  const [row] = await db.query<{ figures: string }>('SELECT figures FROM figures WHERE job_id = $1 AND folder = $2', [
    jobId,
    Buffer.from(name),
  ]);
  return row ? JSON.parse(row.figures) : countFolder(db, jobId, name, signal);
}

async function countFolder(db: Db, jobId: string, name: string, signal: AbortSignal): Promise<Folder> {
  // Only one level is asked for, so deeper folders count as the subfolder that they lie in.
  const within = (parts: FolderPart[]): FolderPart[] =>
    parts
      .filter(({ folder }) => folder.startsWith(name))
      .map((part) => ({ ...part, folder: part.folder.slice(0, part.folder.indexOf('/', name.length) + 1) || name }));
  const spared = await db.query<{ folders: string }>(
    'SELECT folders FROM spared WHERE job_id = $1 AND last_key >= $2 AND first_key < $3',
    [jobId, ...boundsOf(name)],
  );
  const waiting = spared.flatMap(({ folders }) => within(decodeSpared(folders).parts));
  const tree = new FolderTree({ ...emptyTree(name), waiting }, LARGE_FOLDER);
  for await (const entries of readGoing(db, jobId, name, signal)) {
    tree.add(entries[0]?.key ?? '', within(partsOf(entries)));
    tree.takeLarge();
  }
  return tree.end();
}

/** No UTF-8 has the byte 0xff, so a key is under a prefix just if it lies between these two. */
function boundsOf(prefix: string): [Buffer, Buffer] {
  const start = Buffer.from(prefix);
  return [start, Buffer.concat([start, Buffer.of(0xff)])];
}

/** The batches that may delete something under a prefix, in the order of their first keys. */
async function* readGoing(db: Db, jobId: string, prefix: string, signal: AbortSignal): AsyncGenerator<Entry[]> {
  const ofStage = 'SELECT seq, first_key, size FROM batches WHERE job_id = $1 AND stage = s.stage';
  const reads = await db.query<{ seqs: number[] }>(
    // Within a stage batches are in key order, so only one that ends after the prefix can reach into it.
    `SELECT array_agg(seq) AS seqs FROM (
       SELECT seq, sum(size) OVER (ORDER BY first_key, seq) / ${ENTRIES_PER_READ} AS read
       FROM unnest((SELECT stages FROM jobs WHERE id = $1)) s (stage), LATERAL (
         (${ofStage} AND last_key >= $2 AND last_key < $3)
         UNION ALL (${ofStage} AND last_key >= $3 ORDER BY last_key, seq LIMIT 1)
       ) b WHERE s.stage > ${STAGE.held} AND first_key < $3
     ) numbered GROUP BY read ORDER BY read`,
    [jobId, ...boundsOf(prefix)],
  );
  for (const { seqs } of reads) {
    signal.throwIfAborted();
    const rows = await db.query<{ entries: string }>(
      'SELECT entries FROM batches WHERE job_id = $1 AND seq = ANY ($2) ORDER BY first_key, seq',
      [jobId, seqs],
    );
    for (const { entries } of rows) yield decodeEntries(entries);
  }
}

/** Keys at even steps through the entries that go, and the deepest folder that holds all of those entries. */
export async function readSpread(db: Db, jobId: string): Promise<{ spread: string[]; folder: string }> {
  const rows = await db.query<{ entries: string; places: number[] }>(
    `WITH placed AS (
       SELECT seq, size, sum(size) OVER (ORDER BY stage, seq) - size AS before, sum(size) OVER () AS total ${GOING}
     ), picked AS (
       SELECT seq, array_agg((place - before)::integer) AS places
       FROM placed, generate_series(0, ${SPREAD_KEYS - 1}) step, LATERAL (SELECT step * (total - 1) / ${SPREAD_KEYS - 1}) p (place)
       WHERE place >= before AND place < before + size GROUP BY seq
     )
     SELECT (SELECT entries FROM batches WHERE job_id = $1 AND seq = picked.seq), places FROM picked`,
    [jobId],
  );
  const keys = rows.flatMap(({ entries, places }) => {
    const batch = decodeEntries(entries);
    return places.flatMap((place) => batch[place]?.key ?? []);
  });
  const [ends] = await db.query<{ first: Buffer | null; last: Buffer | null }>(
    `SELECT (SELECT first_key ${GOING} ORDER BY first_key LIMIT 1) AS first,
       (SELECT last_key ${GOING} ORDER BY last_key DESC LIMIT 1) AS last`,
    [jobId],
  );
  const common = commonPrefix(ends?.first?.toString() ?? '', ends?.last?.toString() ?? '');
  return { spread: [...new Set(keys)].sort(compareKeys), folder: folderPath(common) };
}
