import { and, eq, gte, lte } from 'drizzle-orm';
import { compareKeys } from '../../shared/keys/key.ts';
import type { ListSample } from '../../shared/misreading/sample.ts';
import { decodeEntries, type Entry, encodeEntries } from '../../shared/plan/entry.ts';
import type { Db } from '../connection/database.ts';
import { pieces } from '../schema.ts';

/** Entries in key order without duplicates, cut into pieces that are numbered from 0. */
export interface Run {
  owner: string;
  run: number;
}

/** Runs work that must not happen once its task has passed to another worker. */
export type Guarded = (work: (db: Db) => Promise<void>) => Promise<void>;

export async function addSourcePieces(db: Db, { owner, run }: Run, firstSeq: number, cut: Entry[][]): Promise<void> {
  if (cut.length === 0) return;
  await db.orm.insert(pieces).values(
    cut.map((entries, index) => ({
      owner,
      kind: 'source' as const,
      run,
      seq: firstSeq + index,
      firstKey: Buffer.from((entries[0] as Entry).key),
      size: entries.length,
      entries: encodeEntries(entries),
    })),
  );
}

export async function readSourcePiece(db: Db, { owner, run }: Run, seq: number): Promise<Entry[] | undefined> {
  const rows = await db.query<{ entries: string }>(
    "SELECT entries FROM pieces WHERE owner = $1 AND kind = 'source' AND run = $2 AND seq = $3",
    [owner, run, seq],
    'read-source-piece',
  );
  return rows[0] && decodeEntries(rows[0].entries);
}

/** The run's first key at or after this text. */
export async function firstKeyFrom(db: Db, { owner, run }: Run, text: string): Promise<string | undefined> {
  const ofRun = "FROM pieces WHERE owner = $1 AND kind = 'source' AND run = $2";
  const rows = await db.query<{ entries: string }>(
    `SELECT entries ${ofRun} AND seq >= (SELECT coalesce(max(seq), 0) ${ofRun} AND first_key < $3) ORDER BY seq LIMIT 2`,
    [owner, run, Buffer.from(text)],
  );
  return rows.flatMap(({ entries }) => decodeEntries(entries)).find(({ key }) => compareKeys(key, text) >= 0)?.key;
}

/** It is kept as a piece of its list, and so goes when the list does. */
export async function addSample(db: Db, owner: string, sample: ListSample): Promise<void> {
  const place = { owner, kind: 'sample', run: 0, seq: 0, firstKey: Buffer.alloc(0) } as const;
  await db.orm.insert(pieces).values({ ...place, size: sample.keys.length, entries: JSON.stringify(sample) });
}

/** A list that was stored with format 1 has none. */
export async function readSample(db: Db, owner: string): Promise<ListSample | undefined> {
  const rows = await db.query<{ entries: string }>("SELECT entries FROM pieces WHERE owner = $1 AND kind = 'sample'", [
    owner,
  ]);
  return rows[0] && JSON.parse(rows[0].entries);
}

export async function measureRun(db: Db, { owner, run }: Run): Promise<{ pieces: number; entries: number }> {
  const rows = await db.query<{ pieces: number; entries: number }>(
    `SELECT count(*) AS pieces, coalesce(sum(size), 0) AS entries FROM pieces
     WHERE owner = $1 AND kind = 'source' AND run = $2`,
    [owner, run],
  );
  return rows[0] ?? { pieces: 0, entries: 0 };
}

/** Highest first. Merged runs count down from -1, so they come after the ones that were loaded. */
export async function listRuns(db: Db, owner: string, limit: number): Promise<number[]> {
  const rows = await db.query<{ run: number }>(
    "SELECT run FROM pieces WHERE owner = $1 AND kind = 'source' AND seq = 0 ORDER BY run DESC LIMIT $2",
    [owner, limit],
  );
  return rows.map(({ run }) => run);
}

export async function dropRuns(db: Db, owner: string, firstRun: number, lastRun: number): Promise<void> {
  await db.orm
    .delete(pieces)
    .where(
      and(eq(pieces.owner, owner), eq(pieces.kind, 'source'), gte(pieces.run, firstRun), lte(pieces.run, lastRun)),
    );
}

/** Removes some of the pieces that no open job and no manifest owns any more, and returns how many. */
export async function dropOrphanPieces(db: Db): Promise<number> {
  const rows = await db.query(
    // Hops from owner to owner through the index, since an open job can have a million pieces.
    `WITH RECURSIVE owners AS (
       (SELECT owner FROM pieces ORDER BY owner LIMIT 1)
       UNION ALL
       SELECT (SELECT owner FROM pieces WHERE owner > owners.owner ORDER BY owner LIMIT 1) FROM owners WHERE owner IS NOT NULL
     )
     DELETE FROM pieces WHERE ctid = ANY (ARRAY(
       SELECT p.ctid FROM owners o JOIN pieces p ON p.owner = o.owner
       WHERE NOT EXISTS (SELECT FROM jobs WHERE id = o.owner AND finished_at IS NULL AND planned_at IS NULL)
         AND NOT EXISTS (SELECT FROM manifests WHERE id = o.owner)
       LIMIT 500 FOR UPDATE OF p SKIP LOCKED)) RETURNING seq`,
  );
  return rows.length;
}
