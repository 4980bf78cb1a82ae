import { viewJob } from '../../db/ledger/job-view.ts';
import { readHistory, saveCertificate } from '../../db/ledger/jobs.ts';
import { digestPrefixes } from '../../db/ledger/prefixes.ts';
import { type Endpoint, type Statement, signStatement, statementSchema } from '../../shared/jobs/certificate.ts';
import type { Job } from '../../shared/jobs/job.ts';
import { endpointsOf, sumEndpoints } from '../../shared/records/endpoints.ts';
import type { TaskContext } from './context.ts';
import { digestReport } from './digest-report.ts';

const STATEMENT = statementSchema.strip();

/** Digests a finished job's report and signs its summary. */
export async function certify({ db, task, hold, signingKey }: TaskContext): Promise<void> {
  const job = (await viewJob(db, task.job.id)) as Job;
  let endpoints: Endpoint[] = [];
  const report = await digestReport(db, [job], {
    signal: hold.interrupt,
    onBatch(batch, records) {
      endpoints = sumEndpoints([...endpoints, ...endpointsOf(batch, records)]);
    },
  });

  const statement: Statement = STATEMENT.parse({
    ...job,
    format: 'bucketsweep-certificate/1',
    jobId: job.id,
    location: job.endpoint ?? '',
    endpoints,
    ...(job.request.source.type === 'prefixes' &&
      job.plannedAt && { prefixesSha256: await digestPrefixes(db, job.id) }),
    warnings: [...new Set(job.warnings.map(({ code }) => code))],
    // A store's message can quote a key, and a certificate outlives a purge.
    error: job.error && { ...job.error, detail: '' },
    history: await readHistory(db, job.id),
    report,
  });
  await saveCertificate(db, task, signStatement(statement, signingKey));
}
