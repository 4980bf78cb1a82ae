// When a job deletes: its `notBefore`, and the erasure that follows its markers.
import { durationMs } from '../../../shared/jobs/duration.ts';
import type { Job } from '../../../shared/jobs/job.ts';
import { labelled, spellDuration, time } from './format.ts';

type Timed = Pick<Job, 'scheduledFor'>;

/** The time that a job or a group still has to wait for, if any. */
export function waitsUntil({ scheduledFor }: Timed): string | undefined {
  return scheduledFor && Date.parse(scheduledFor) > Date.now() ? time(scheduledFor) : undefined;
}

/** Only a lower bound, since the wait is counted from the end of the job. */
export function erasureTime(eraseAfter: string, { scheduledFor }: Timed): string {
  const startMs = Math.max(Date.now(), scheduledFor ? Date.parse(scheduledFor) : 0);
  const earliest = time(new Date(startMs + durationMs(eraseAfter)).toISOString());
  return `${spellDuration(eraseAfter)} later (${earliest} at the earliest)`;
}

/** For a plan and for a summary. */
export function timingRows(job: Job): string[][] {
  return [
    ...labelled('Not before', job.scheduledFor ? [time(job.scheduledFor)] : []),
    ...labelled('Erasure', erasureTexts(job)),
  ];
}

function erasureTexts(job: Job): string[] {
  const { request, erasure, finishedAt } = job;
  if (erasure?.state === 'scheduled') {
    return [
      `what is still hidden at ${time(erasure.at)} is erased FOR GOOD, with no further question`,
      `by job ${erasure.id}; until then, restore takes it back`,
    ];
  }
  if (erasure) return [`job ${erasure.id}, due ${time(erasure.at)}: ${erasure.state.replaceAll('_', ' ')}`];
  if (request.eraseAfter === undefined || request.source.type === 'erasure') return [];
  if (request.dryRun)
    return [`a real run would hide these, and erase them FOR GOOD ${spellDuration(request.eraseAfter)} later`];
  if (finishedAt) return ['none is scheduled'];
  return [
    `hidden first, and erased FOR GOOD with every older version ${erasureTime(request.eraseAfter, job)}`,
    'one approval covers both steps; until the erasure, restore takes it back',
  ];
}
