// The demo's second job: a sweep whose first keep list has a mistake, which its review shows.
import { isDeepStrictEqual } from 'node:util';
import type { Job } from '../../../shared/jobs/job.ts';
import { generateKeys } from '../../sandbox/key-shapes.ts';
import type { Bucket } from '../../sandbox/store/bucket.ts';
import { readReview } from '../client/reviews.ts';
import { CommandError } from '../exit.ts';
import type { Terminal } from '../terminal/terminal.ts';
import { alarmLines } from '../views/alarms.ts';
import { formatCount } from '../views/format.ts';
import { pendingText } from '../views/plan.ts';
import { type PlanReview, reviewLines } from '../views/review.ts';
import { BUCKETS, STORE, type Stage } from './stage.ts';

const PREFIX = 'uploads/';
const FORGOTTEN = `${PREFIX}invoices/`;
const MONTH_MS = 30 * 86_400_000;
const MONTHS = 15;
/** Each month has `perMonth` objects of a folder. `orphans` of them were lost in the first, and fewer since. */
const FOLDERS = [
  { prefix: `${PREFIX}photos/`, extension: '.jpg', size: 2_400_000, perMonth: 160, orphans: 60 },
  { prefix: `${PREFIX}avatars/`, extension: '.png', size: 40_000, perMonth: 80, orphans: 20 },
  { prefix: `${PREFIX}videos/`, extension: '.mp4', size: 90_000_000, perMonth: 20, orphans: 6 },
  { prefix: FORGOTTEN, extension: '.pdf', size: 120_000, perMonth: 30, orphans: 0 },
];

export interface OrphanSweep {
  dryRun: Job;
  review: PlanReview;
  job: Job;
}

export async function sweepOrphans({ reading }: Terminal, { sandbox, api }: Stage): Promise<OrphanSweep> {
  const bucket = sandbox.createBucket(BUCKETS.media);
  const inUse = fill(bucket);
  const sweep = async (keys: string[], dryRun: boolean, reason: string): Promise<Job> => {
    const list = await api.manifests.upload(keys.join('\n'), reading);
    const keep = { lists: [{ manifestId: list.id, exportedAt: new Date().toISOString() }] };
    const source = { type: 'prefix', prefix: PREFIX } as const;
    const { id } = await api.jobs.submit({ store: STORE, bucket: BUCKETS.media, source, keep, dryRun, reason });
    return api.jobs.wait(id, reading);
  };

  const flawed = inUse.filter((key) => !key.startsWith(FORGOTTEN));
  const dryRun = await sweep(flawed, true, 'Orphaned uploads, by a list that forgets the invoices');
  const review = await readReview(api, dryRun, reading);
  const job = await sweep(inUse, false, 'Orphaned uploads');
  if (isDeepStrictEqual(bucket.keys().sort(), inUse.sort())) return { dryRun, review, job };
  throw new CommandError('demo_failed', `The sweep is ${job.state}, and did not leave exactly the keys in use.`);
}

/** Returns the keys that the application still uses. */
function fill(bucket: Bucket): string[] {
  return FOLDERS.flatMap(({ prefix, extension, size, perMonth, orphans }) =>
    Array.from({ length: MONTHS }, (_, month) => {
      const keys = [...generateKeys({ count: perMonth, start: month * perMonth, prefix })].map(
        (key) => key + extension,
      );
      bucket.putMany(keys, { size, modifiedMs: Date.now() - (MONTHS - month) * MONTH_MS });
      return keys.slice(Math.round(orphans * (1 - month / MONTHS)));
    }).flat(),
  );
}

export function orphanLines({ dryRun, review, job }: OrphanSweep): string[] {
  const details = { job: dryRun, review };
  return [
    `Next, an orphan sweep: delete what a list of the keys in use does not name.`,
    `The list forgets the invoices. A dry run plans ${pendingText(dryRun)},`,
    'and this is its review:',
    ...alarmLines([details]),
    ...reviewLines(details),
    '',
    `With the invoices added to the list, the real sweep deleted ${formatCount(job.counts.deleted)} orphans.`,
    `The store holds exactly the ${formatCount(job.selection?.kept.listed ?? 0)} objects that are in use.`,
  ];
}
