import type { Freed } from '../../shared/jobs/review.ts';
import type { Db } from '../connection/database.ts';

const TODAY = "(now() AT TIME ZONE 'UTC')::date";
const SHARDS = 8;

/** Adds to today's figures for the bucket that the `job` step returns. The arguments are parameters. */
export function addFreed(objects: string, bytes: string, unsized: string): string {
  return `
    INSERT INTO freed AS f SELECT ${TODAY}, store, bucket, pg_backend_pid() % ${SHARDS}, ${objects}, ${bytes}, ${unsized}
    FROM job WHERE ${objects}::bigint <> 0
    ON CONFLICT (day, store, bucket, shard) DO UPDATE
    SET objects = f.objects + excluded.objects, bytes = f.bytes + excluded.bytes, unsized = f.unsized + excluded.unsized`;
}

/** The last days, oldest first. Without `stores`, of every store. */
export function readFreed(db: Db, days: number, stores: string[] | undefined): Promise<Freed['items']> {
  // Verifying takes back a delete on the day that it looks, which can be the day after.
  const sums = ['objects', 'bytes', 'unsized'].map((name) => `greatest(sum(${name}), 0) AS ${name}`).join(', ');
  return db.query(
    `SELECT to_char(${TODAY} - ago, 'YYYY-MM-DD') AS day, sums.* FROM generate_series(0, $1::integer - 1) ago, LATERAL (
       SELECT ${sums} FROM freed WHERE day = ${TODAY} - ago AND ($2::text[] IS NULL OR store = ANY ($2))
     ) sums ORDER BY ago DESC`,
    [days, stores ?? null],
  );
}
