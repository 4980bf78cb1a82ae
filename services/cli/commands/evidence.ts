import type { Command } from 'commander';
import { OUTCOMES } from '../../../shared/jobs/outcome.ts';
import type { ControlFlags } from '../actions/control.ts';
import type { ExportFlags } from '../actions/export.ts';
import { jobId, text } from '../request/values.ts';
import { addLedgerFlags, choice, JSON_FLAG, jobCommand, type Perform, REASON_FLAG, YES_FLAG } from './flags.ts';

const OUTPUT_FLAG = ['-o, --output <file>', 'write to this file, whole or not at all', text] as const;

export function addEvidenceCommands(program: Command, perform: Perform): void {
  const load = (): Promise<typeof import('../actions/export.ts')> => import('../actions/export.ts');

  jobCommand(program, 'report', 'export a job’s record of every key')
    .option(...OUTPUT_FLAG)
    .addOption(choice('--format <format>', 'ndjson, unless the file’s name ends in .csv', ['ndjson', 'csv']))
    .addOption(choice('--outcome <outcome>', 'only these records', OUTCOMES))
    .action((id: string, flags: ExportFlags) =>
      perform(flags, async (terminal) => (await load()).report(terminal, id, flags)),
    );

  jobCommand(program, 'certificate', 'export the signed summary of a finished job')
    .option(...OUTPUT_FLAG)
    .action((id: string, flags: ExportFlags) =>
      perform(flags, async (terminal) => (await load()).certificate(terminal, id, flags)),
    );

  addLedgerFlags(program.command('public-key'))
    .description('export the key that checks certificates')
    .argument('[job]', 'the job whose certificate it signed, if there are several keys', jobId)
    .option(...OUTPUT_FLAG)
    .action((id: string | undefined, flags: ExportFlags) =>
      perform(flags, async (terminal) => (await load()).publicKey(terminal, id, flags)),
    );

  program
    .command('verify-report')
    .description('check a report against its certificate, offline')
    .argument('<report>', 'the whole report, as NDJSON; - is stdin')
    .argument('<certificate>', 'the job’s certificate')
    .requiredOption('--public-key <file>', 'the signer’s public key, as PEM', text)
    .option(...JSON_FLAG)
    .action((report: string, certificate: string, flags: { publicKey: string; json?: boolean }) =>
      perform(flags, async (terminal) =>
        (await import('../actions/verify-report.ts')).verifyReport(terminal, {
          report,
          certificate,
          publicKey: flags.publicKey,
        }),
      ),
    );

  jobCommand(program, 'purge', 'remove a finished job’s per-key records, keeping its summary and certificate')
    .option(...REASON_FLAG)
    .option(...YES_FLAG)
    .action((id: string, flags: ControlFlags) =>
      perform(flags, async (terminal) => (await import('../actions/control.ts')).purge(terminal, id, flags)),
    );
}
