import { once } from 'node:events';
import type { z } from 'zod';
import { readBatches } from '../../db/ledger/records.ts';
import type { Group } from '../../shared/jobs/group.ts';
import type { Job } from '../../shared/jobs/job.ts';
import { reportQuery } from '../../shared/jobs/parameters.ts';
import { toRecords } from '../../shared/records/record.ts';
import { REPORT_FORMATS } from '../../shared/records/report.ts';
import type { Call } from './route.ts';

export const reportRoute = {
  method: 'get' as const,
  description:
    '`Report-Final: true` says that the work has finished, so every export has the same bytes. ' +
    'A report that breaks midway ends in a cut connection, never in a clean end.',
  role: 'viewer' as const,
  query: reportQuery,
  streams: ['application/x-ndjson', 'text/csv'],
};

/** Streams the report of a job or a group, and throws at its end if it is not whole. */
export async function sendReport(
  { db, query: { format: name, outcome }, response, gone }: Call<z.output<typeof reportQuery>>,
  subject: Job | Group,
  wasPurged: () => Promise<boolean>,
): Promise<void> {
  const format = REPORT_FORMATS[name];
  const isGroup = 'jobs' in subject;
  response.set({
    'Content-Type': format.contentType,
    'Content-Disposition': `attachment; filename="bucketsweep-${subject.id}.${name}"`,
    'Report-Final': String(subject.finishedAt !== null),
  });
  response.write(isGroup ? format.groupHeader : format.header);
  let written = 0;
  for (const job of isGroup ? subject.jobs : [subject]) {
    for await (const batch of readBatches(db, { jobId: job.id, outcome })) {
      gone.throwIfAborted();
      const records = toRecords(batch).filter((record) => !outcome || record.outcome === outcome);
      written += records.length;
      const lines = format.render(records, isGroup ? job : undefined);
      if (!response.write(lines)) await once(response, 'drain', { signal: gone });
    }
  }
  const expected = subject.counts[outcome ?? 'planned'];
  if (subject.finishedAt ? written !== expected : await wasPurged()) {
    throw new Error(`The report has ${written} records, not ${expected}. Its job may have been purged meanwhile.`);
  }
  response.end();
}
