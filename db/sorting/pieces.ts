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
  await db.query(
    `INSERT INTO pieces (owner, kind, run, seq, first_key, size, entries)
     SELECT $1, 'source', $2, $3 + place - 1, first_key, size, entries
     FROM unnest($4::bytea[], $5::integer[], string_to_array($6, chr(10))) WITH ORDINALITY p (first_key, size, entries, place)`,
    [
      owner,
      run,
      firstSeq,
      cut.map((entries) => Buffer.from(entries[0]?.key ?? '')),
      cut.map((entries) => entries.length),
      // JSON has no line breaks, and an array would have its every quote escaped.
      cut.map(encodeEntries).join('\n'),
    ],
    'add-source-pieces',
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
  await db.query(
    "INSERT INTO pieces (owner, kind, run, seq, first_key, size, entries) VALUES ($1, 'sample', 0, 0, '', $2, $3)",
    [owner, sample.keys.length, JSON.stringify(sample)],
    'add-sample',
  );
}

/** A list that was stored with format 1 has none. */
export async function readSample(db: Db, owner: string): Promise<ListSample | undefined> {
  const rows = await db.query<{ entries: string }>(
    "SELECT entries FROM pieces WHERE owner = $1 AND kind = 'sample'",
    [owner],
    'read-sample',
  );
  return rows[0] && JSON.parse(rows[0].entries);
}

export async function measureRun(db: Db, { owner, run }: Run): Promise<{ pieces: number; entries: number }> {
  const rows = await db.query<{ pieces: number; entries: number }>(
    `SELECT count(*) AS pieces, coalesce(sum(size), 0) AS entries FROM pieces
     WHERE owner = $1 AND kind = 'source' AND run = $2`,
    [owner, run],
    'measure-run',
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

const OWNERS_PER_SWEEP = 500;
const PIECES_PER_SWEEP = 500;

export interface Sweep {
  /** The owner that the next sweep starts from. Null for the first. */
  from: string | null;
  /** It stopped with pieces left to remove. */
  isCutShort: boolean;
}

/** Looks at some owners, and removes pieces of those that are no longer an open job or a manifest. */
export async function dropOrphanPieces(db: Db, from: Sweep['from']): Promise<Sweep> {
  const [row] = await db.query<{ last: string | null; dropped: number }>(
    // Hops from owner to owner through the index, since an open job can have a million pieces.
    `WITH RECURSIVE owners AS (
       (SELECT owner, 1 AS place FROM pieces WHERE owner >= $1 ORDER BY owner LIMIT 1)
       UNION ALL
       SELECT (SELECT owner FROM pieces WHERE owner > owners.owner ORDER BY owner LIMIT 1), place + 1 FROM owners
       WHERE owner IS NOT NULL AND place < ${OWNERS_PER_SWEEP}
     ), orphans AS MATERIALIZED (
       SELECT owner FROM owners
       WHERE (SELECT true FROM jobs WHERE id = owner AND finished_at IS NULL AND planned_at IS NULL) IS NULL
         AND (SELECT true FROM manifests WHERE id = owner) IS NULL
     ), dropped AS (
       DELETE FROM pieces WHERE ctid = ANY (ARRAY(
         SELECT p.ctid FROM orphans o, LATERAL (SELECT ctid FROM pieces WHERE owner = o.owner FOR UPDATE SKIP LOCKED) p
         LIMIT ${PIECES_PER_SWEEP})) RETURNING seq
     )
     SELECT (SELECT owner FROM owners WHERE place = ${OWNERS_PER_SWEEP}) AS last, (SELECT count(*) FROM dropped) AS dropped`,
    [from ?? '00000000-0000-0000-0000-000000000000'],
  );
  const isCutShort = row?.dropped === PIECES_PER_SWEEP;
  return { from: isCutShort ? from : (row?.last ?? null), isCutShort };
}
