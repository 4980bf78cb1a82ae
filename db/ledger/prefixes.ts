import { createHash } from 'node:crypto';
import type { JobRequest } from '../../shared/jobs/request.ts';
import type { PrefixCount } from '../../shared/jobs/selection.ts';
import { commonPrefix, folderPath } from '../../shared/keys/key.ts';
import type { Entry } from '../../shared/plan/entry.ts';
import { PrefixList, type PrefixPiece } from '../../shared/selection/prefix-list.ts';
import { scopePrefix } from '../../shared/selection/scope.ts';
import type { Db } from '../connection/database.ts';

export async function addPrefixPiece(tx: Db, jobId: string, piece: PrefixPiece): Promise<void> {
  await tx.query("INSERT INTO prefixes VALUES ($1, $2, $3, $4, '{}', '{}')", [
    jobId,
    piece.seq,
    Buffer.from(piece.prefixes[0] ?? ''),
    JSON.stringify(piece),
  ]);
}

export function prefixListOf(db: Db, jobId: string): PrefixList {
  return new PrefixList(async (key) => {
    const [row] = await db.query<{ piece: string }>(
      `SELECT piece FROM prefixes WHERE job_id = $1 AND seq = coalesce(
         (SELECT seq FROM prefixes WHERE job_id = $1 AND first_key <= $2 ORDER BY first_key DESC LIMIT 1), 0)`,
      [jobId, Buffer.from(key)],
      'read-prefix-piece',
    );
    return row && JSON.parse(row.piece);
  });
}

/** The prefix that a job lists, or its list of them. */
export function scopeOf(db: Db, jobId: string, request: JobRequest): string | PrefixList {
  return request.source.type === 'prefixes' ? prefixListOf(db, jobId) : scopePrefix(request);
}

/** The deepest folder that holds all that a job could delete. */
export async function readScopeFolder(db: Db, jobId: string, request: JobRequest): Promise<string> {
  const common = request.source.type === 'prefixes' ? await readCommonPrefix(db, jobId) : scopePrefix(request);
  return folderPath(common);
}

async function readCommonPrefix(db: Db, jobId: string): Promise<string> {
  const end = (order: string): string => `(SELECT piece FROM prefixes WHERE job_id = $1 ORDER BY seq ${order} LIMIT 1)`;
  const rows = await db.query<{ piece: string }>(`${end('ASC')} UNION ALL ${end('DESC')}`, [jobId]);
  const named = rows.flatMap(({ piece }) => (JSON.parse(piece) as PrefixPiece).prefixes);
  return named.reduce(commonPrefix, named[0] ?? '');
}

/** Counts each entry under the prefixes that cover it. For use in the transaction that seals the entries. */
export async function countUnderPrefixes(tx: Db, jobId: string, entries: Entry[]): Promise<void> {
  const covering = await prefixListOf(tx, jobId).covering(entries);
  const added = new Map<number, { keys: number[]; bytes: number[] }>();
  entries.forEach(({ held, size = 0 }, at) => {
    for (const { seq, index } of held ? [] : (covering[at] ?? [])) {
      const counts = added.get(seq) ?? { keys: [], bytes: [] };
      added.set(seq, counts);
      counts.keys[index] = (counts.keys[index] ?? 0) + 1;
      counts.bytes[index] = (counts.bytes[index] ?? 0) + size;
    }
  });
  const sum = (column: string, parameter: string): string => `${column} = ARRAY(
    SELECT coalesce(a, 0) + coalesce(b, 0) FROM unnest(${column}, ${parameter}::bigint[]) WITH ORDINALITY n (a, b, place)
    ORDER BY place)`;
  for (const [seq, { keys, bytes }] of added) {
    await tx.query(
      `UPDATE prefixes SET ${sum('keys', '$3')}, ${sum('bytes', '$4')} WHERE job_id = $1 AND seq = $2`,
      [jobId, seq, ...[keys, bytes].map((counts) => Array.from(counts, (count) => count ?? 0))],
      'count-under-prefixes',
    );
  }
}

/** How many of a job's prefixes have something under them that its plan deletes. */
export async function countMatchedPrefixes(db: Db, jobId: string): Promise<number> {
  const [row] = await db.query<{ matched: number }>(
    'SELECT coalesce(sum(cardinality(array_remove(keys, 0))), 0) AS matched FROM prefixes WHERE job_id = $1',
    [jobId],
  );
  return row?.matched ?? 0;
}

export async function readPrefixCounts(db: Db, jobId: string, seq: number): Promise<PrefixCount[] | undefined> {
  const [row] = await db.query<{ piece: string; keys: number[]; bytes: number[] }>(
    'SELECT piece, to_json(keys) AS keys, to_json(bytes) AS bytes FROM prefixes WHERE job_id = $1 AND seq = $2',
    [jobId, seq],
  );
  if (!row) return undefined;
  const { prefixes }: PrefixPiece = JSON.parse(row.piece);
  return prefixes.map((prefix, index) => ({ prefix, keys: row.keys[index] ?? 0, bytes: row.bytes[index] ?? 0 }));
}

/** The SHA-256 of a line of JSON for each prefix, as the API lists them. */
export async function digestPrefixes(db: Db, jobId: string): Promise<string> {
  const hash = createHash('sha256');
  for (let seq = 0; ; seq++) {
    const counts = await readPrefixCounts(db, jobId, seq);
    if (!counts) return hash.digest('hex');
    hash.update(counts.map((count) => `${JSON.stringify(count)}\n`).join(''));
  }
}
