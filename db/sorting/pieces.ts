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

export interface NewPiece {
  kind: 'source' | 'sample';
  seq: number;
  firstKey: string;
  size: number;
  /** JSON. */
  text: string;
}

export function sourcePiece(entries: Entry[], seq: number): NewPiece {
  return { kind: 'source', seq, firstKey: entries[0]?.key ?? '', size: entries.length, text: encodeEntries(entries) };
}

/** A list's sample is kept as a piece of its run 0, and so goes when the list does. */
export function samplePiece(sample: ListSample): NewPiece {
  return { kind: 'sample', seq: 0, firstKey: '', size: sample.keys.length, text: JSON.stringify(sample) };
}

/** Adds the pieces in five parameters, from `pieceValues`, to the owner and run that the query `ofRun` gives. */
export function insertPieces(ofRun: string, first: number): string {
  const [kinds, seqs, firstKeys, sizes, texts] = [0, 1, 2, 3, 4].map((place) => `$${first + place}`);
  return `
    INSERT INTO pieces (owner, run, kind, seq, first_key, size, entries) SELECT * FROM (${ofRun}) run,
      unnest(${kinds}::text[], ${seqs}::integer[], ${firstKeys}::bytea[], ${sizes}::integer[], string_to_array(${texts}, chr(10)))`;
}

export function pieceValues(added: NewPiece[]): unknown[] {
  return [
    added.map(({ kind }) => kind),
    added.map(({ seq }) => seq),
    added.map(({ firstKey }) => Buffer.from(firstKey)),
    added.map(({ size }) => size),
    // JSON has no line breaks, and an array would have its every quote escaped.
    added.map(({ text }) => text).join('\n'),
  ];
}

async function addPieces(db: Db, { owner, run }: Run, added: NewPiece[]): Promise<void> {
  if (added.length === 0) return;
  await db.query(insertPieces('SELECT $1::uuid, $2::bigint', 3), [owner, run, ...pieceValues(added)], 'add-pieces');
}

export function addSourcePieces(db: Db, run: Run, firstSeq: number, cut: Entry[][]): Promise<void> {
  const added = cut.map((entries, index) => sourcePiece(entries, firstSeq + index));
  return addPieces(db, run, added);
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

export function addSample(db: Db, owner: string, sample: ListSample): Promise<void> {
  return addPieces(db, { owner, run: 0 }, [samplePiece(sample)]);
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
