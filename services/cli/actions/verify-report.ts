import { createHash, createPublicKey } from 'node:crypto';
import { createReadStream, readFileSync } from 'node:fs';
import { addAbortSignal } from 'node:stream';
import { countLines } from '../../../shared/client/report.ts';
import { openCertificate, type Statement } from '../../../shared/jobs/certificate.ts';
import type { GroupStatement } from '../../../shared/jobs/group.ts';
import { type Counts, OUTCOMES } from '../../../shared/jobs/outcome.ts';
import { CommandError, EXIT } from '../exit.ts';
import type { Terminal } from '../terminal/terminal.ts';
import { columns, countOf, formatCount, formatEntries, labelled } from '../views/format.ts';
import { remainingText } from '../views/summary.ts';

export interface EvidenceFiles {
  report: string;
  certificate: string;
  publicKey: string;
}

export async function verifyReport(terminal: Terminal, files: EvidenceFiles): Promise<number> {
  const statement = await checkEvidence(terminal, files);
  const rows = [
    ...('jobs' in statement ? groupRows(statement) : jobRows(statement)),
    Boolean(statement.warnings?.length) && ['Warnings', statement.warnings?.join(', ') ?? ''],
    ['Submitted by', statement.createdBy],
    statement.approvedBy !== null && ['Approved by', statement.approvedBy],
    ['Finished', statement.finishedAt ?? ''],
  ];
  terminal.result({ verified: true, statement }, [
    'The signature holds, and this is the report that was signed.',
    ...columns(rows, '  '),
  ]);
  return EXIT.ok;
}

function outcomesText(counts: Counts): string {
  const outcomes = OUTCOMES.filter((outcome) => counts[outcome] > 0);
  return outcomes.map((outcome) => `${formatCount(counts[outcome])} ${outcome}`).join(', ') || 'none';
}

function groupRows({ groupId, state, dryRun, counts, jobs }: GroupStatement): string[][] {
  const members = jobs.map((job) => `${job.bucket} in store ${job.store}: ${job.state}; ${outcomesText(job.counts)}`);
  return [
    ['Group', `${groupId}: ${state}${dryRun ? ' (dry run)' : ''}`],
    ...labelled('Jobs', members),
    ['Records', outcomesText(counts)],
  ];
}

function jobRows(statement: Statement): (string[] | false)[] {
  const { counts, request, remaining, leftBehind, endpoints = [] } = statement;
  return [
    ['Job', `${statement.jobId}: ${statement.state}${request.dryRun ? ' (dry run)' : ''}`],
    ['Bucket', `${statement.bucket} at ${statement.location}`],
    ['Records', outcomesText(counts)],
    ...endpoints
      .filter(({ location }) => endpoints.length > 1 || location !== statement.location)
      .map(({ location, sent }) => [
        'Sent to',
        `${location ?? 'an endpoint that was not recorded'}: ${formatEntries(sent)}`,
      ]),
    Boolean(leftBehind) && ['Left behind', formatCount(leftBehind ?? 0)],
    remaining !== null && ['Prefix held', remainingText(remaining)],
  ];
}

/** Returns the signed statement if the report is, byte for byte, the one that it names. */
export async function checkEvidence(terminal: Terminal, files: EvidenceFiles): Promise<Statement | GroupStatement> {
  const key = readAs(files.publicKey, 'a public key in PEM form', createPublicKey);
  const document = readAs(files.certificate, 'a certificate', JSON.parse);
  let statement: Statement | GroupStatement;
  try {
    statement = openCertificate(document, key);
  } catch (error) {
    throw new CommandError('invalid_certificate', (error as Error).message);
  }

  const hash = createHash('sha256');
  let records = 0;
  const report = files.report === '-' ? terminal.io.stdin() : createReadStream(files.report);
  for await (const chunk of addAbortSignal(terminal.interrupt, report) as AsyncIterable<Buffer>) {
    hash.update(chunk);
    records += countLines(chunk);
  }
  if (hash.digest('hex') === statement.report.sha256) return statement;
  const how =
    records === statement.report.records
      ? 'it has as many records, but their content differs'
      : `it has ${countOf(records, 'record')}, not ${formatCount(statement.report.records)}`;
  const subject = 'jobs' in statement ? `group ${statement.groupId}` : `job ${statement.jobId}`;
  const detail = `This is not the report that was signed: ${how}. Only the whole NDJSON report of ${subject} matches.`;
  throw new CommandError('report_mismatch', detail);
}

function readAs<Value>(file: string, kind: string, parse: (text: string) => Value): Value {
  try {
    return parse(readFileSync(file, 'utf8'));
  } catch (error) {
    const { syscall, code } = error as NodeJS.ErrnoException;
    throw new CommandError('unreadable_file', syscall ? `Cannot read ${file} (${code}).` : `${file} is not ${kind}.`);
  }
}
