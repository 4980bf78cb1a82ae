import { createHash, createPublicKey } from 'node:crypto';
import { createReadStream, readFileSync } from 'node:fs';
import { addAbortSignal } from 'node:stream';
import { openCertificate, type Statement } from '../../../shared/jobs/certificate.ts';
import { OUTCOMES } from '../../../shared/jobs/outcome.ts';
import { countLines } from '../client/report-stream.ts';
import { CommandError, EXIT } from '../exit.ts';
import type { Terminal } from '../terminal/terminal.ts';
import { columns, counted, number } from '../views/format.ts';
import { remainingText } from '../views/summary.ts';

export interface EvidenceFiles {
  report: string;
  certificate: string;
  publicKey: string;
}

export async function verifyReport(terminal: Terminal, files: EvidenceFiles): Promise<number> {
  const statement = await checkEvidence(terminal, files);
  const { counts, request, remaining, leftBehind, endpoints = [], warnings = [] } = statement;
  const outcomes = OUTCOMES.filter((outcome) => counts[outcome] > 0).map(
    (outcome) => `${number(counts[outcome])} ${outcome}`,
  );
  const rows = [
    ['Job', `${statement.jobId}: ${statement.state}${request.dryRun ? ' (dry run)' : ''}`],
    ['Bucket', `${statement.bucket} at ${statement.location}`],
    ['Records', outcomes.join(', ') || 'none'],
    ...endpoints
      .filter(({ location }) => endpoints.length > 1 || location !== statement.location)
      .map(({ location, sent }) => [
        'Sent to',
        `${location ?? 'an endpoint that was not recorded'}: ${counted(sent, 'entry', 'entries')}`,
      ]),
    Boolean(leftBehind) && ['Left behind', number(leftBehind ?? 0)],
    remaining !== null && ['Prefix held', remainingText(remaining)],
    warnings.length > 0 && ['Warnings', warnings.join(', ')],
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

/** Returns the signed statement if the report is, byte for byte, the one that it names. */
export async function checkEvidence(terminal: Terminal, files: EvidenceFiles): Promise<Statement> {
  const key = readAs(files.publicKey, 'a public key in PEM form', createPublicKey);
  const document = readAs(files.certificate, 'a certificate', JSON.parse);
  let statement: Statement;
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
      : `it has ${counted(records, 'record')}, not ${number(statement.report.records)}`;
  const detail = `This is not the report that was signed: ${how}. Only the whole NDJSON report of job ${statement.jobId} matches.`;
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
