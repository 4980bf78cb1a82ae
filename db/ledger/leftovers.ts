import type { Entry } from '../../shared/plan/entry.ts';
import type { Db } from '../connection/database.ts';

const ROWS_PER_READ = 1000;

/** An entry that is there already is not added again, so a step can be repeated. */
export async function addLeftovers(db: Db, jobId: string, entries: Entry[]): Promise<void> {
  if (entries.length === 0) return;
  await db.query(
    'INSERT INTO leftovers SELECT $1, * FROM unnest($2::bytea[], $3::bytea[], $4::text[]) ON CONFLICT DO NOTHING',
    [
      jobId,
      entries.map(({ key }) => Buffer.from(key)),
      entries.map(({ versionId = '' }) => Buffer.from(versionId)),
      entries.map((entry) => JSON.stringify(entry)),
    ],
  );
}

export async function countLeftovers(db: Db, jobId: string): Promise<number> {
  const text = 'SELECT count(*) FROM leftovers WHERE job_id = $1';
  return (await db.query<{ count: number }>(text, [jobId], 'count-leftovers'))[0]?.count ?? 0;
}

/** In key order, a page at a time. */
export async function* readLeftovers(db: Db, jobId: string): AsyncGenerator<Entry[]> {
  for (let last: Entry | undefined = { key: '' }; last; ) {
    const rows: { entry: string }[] = await db.query(
      `SELECT entry FROM leftovers WHERE job_id = $1 AND (key, version_id) > ($2, $3)
       ORDER BY key, version_id LIMIT ${ROWS_PER_READ}`,
      [jobId, Buffer.from(last.key), Buffer.from(last.versionId ?? '')],
    );
    const entries = rows.map(({ entry }): Entry => JSON.parse(entry));
    yield entries;
    last = entries[ROWS_PER_READ - 1];
  }
}
