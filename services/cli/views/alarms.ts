import type { Alarm } from '../../../shared/jobs/review.ts';
import { escapeText } from '../terminal/escape.ts';
import { wrapped } from './fit.ts';
import { withFlagNames } from './flag-names.ts';
import { countOf } from './format.ts';
import type { JobDetails } from './selection.ts';

const MARK = '!! ';

const NAMES: Record<Alarm['code'], string> = {
  most_of_bucket: 'most of the bucket',
  recent_objects: 'recent objects',
  nothing_kept: 'nothing kept',
  early_deletion: 'early deletion fees',
};

/** A later server may know more codes. */
const nameOf = ({ code }: Alarm): string => NAMES[code] ?? code.replaceAll('_', ' ');

/** What could not be checked goes wherever the alarms do, so that their absence is never taken for more than it is. */
export function alarmLines(jobs: JobDetails[]): string[] {
  const lines = jobs.flatMap(({ job, review }) =>
    (review?.alarms ?? []).flatMap((alarm) => [
      ...wrapped(MARK, [`ALARM: ${nameOf(alarm)}`, ...(job.groupId ? [`(in ${escapeText(job.bucket)})`] : [])]),
      ...wrapped(`${MARK}  `, escapeText(withFlagNames(alarm.detail)).split(' '), `${MARK}  `),
    ]),
  );
  return [...(lines.length > 0 ? ['', ...lines] : []), ...uncheckedLines(jobs)];
}

function uncheckedLines(jobs: JobDetails[]): string[] {
  const lines = jobs.flatMap(({ job, review }) =>
    (review?.unchecked ?? []).flatMap(({ detail }) =>
      wrapped('  ', escapeText((job.groupId ? `In ${job.bucket}: ` : '') + detail).split(' '), '    '),
    ),
  );
  return lines.length > 0 ? ['', 'Not checked', ...lines] : [];
}

/** For the end of a plan, whose start has left the screen by then. */
export function alarmReminder(jobs: JobDetails[]): string[] {
  const alarms = jobs.flatMap(({ review }) => review?.alarms ?? []);
  if (alarms.length === 0) return [];
  const text = `${countOf(alarms.length, 'ALARM', 'ALARMS')} above: ${[...new Set(alarms.map(nameOf))].join(', ')}.`;
  return wrapped(MARK, text.split(' '), MARK);
}
