import type { Command } from 'commander';
import type { BreakdownBy } from '../../../shared/jobs/review.ts';
import { JOB_STATES } from '../../../shared/jobs/state.ts';
import type { JobsFlags } from '../actions/inspect.ts';
import type { ReviewFlags } from '../actions/review.ts';
import type { ConnectFlags } from '../client/connection.ts';
import { each, jobId, labelText, text, wholeNumber } from '../request/values.ts';
import { addLedgerFlags, addStoreFlags, choice, jobCommand, type Perform, YES_FLAG } from './flags.ts';

/** Written out, since the schemas' own list would load zod for every --help. */
const BREAKDOWNS: BreakdownBy[] = ['folder', 'month', 'class', 'extension'];

export function addInspectCommands(program: Command, perform: Perform): void {
  const load = (): Promise<typeof import('../actions/inspect.ts')> => import('../actions/inspect.ts');

  addLedgerFlags(program.command('jobs'))
    .description('list jobs, newest first')
    .addOption(choice('--state <state>', 'only in this state', JOB_STATES))
    .option('--store <name>', 'only in this store', text)
    .option('--bucket <name>', 'only in this bucket', text)
    .option('--label <name=value>', 'only with this label; repeatable', each(labelText))
    .option('--group <id>', 'only the jobs of this group', jobId)
    .option('--policy <name>', 'only the runs of this policy', text)
    .option('--limit <count>', 'at most this many', wholeNumber(1, 100_000), 20)
    .action((flags: JobsFlags) => perform(flags, async (terminal) => (await load()).jobs(terminal, flags)));

  jobCommand(program, 'status', 'show a job or a group')
    .option('-w, --watch', 'follow it until it stops, is scheduled or needs a person, and exit as rm would')
    .action((id: string, flags: ConnectFlags) =>
      perform(flags, async (terminal) => (await load()).status(terminal, id, flags)),
    );

  jobCommand(program, 'history', 'show who did what to a job, when and why').action((id: string, flags: ConnectFlags) =>
    perform(flags, async (terminal) => (await load()).history(terminal, id, flags)),
  );

  addLedgerFlags(program.command('review'))
    .description('look into a job’s or a dry run’s plan: its alarms, folders, ages and kinds')
    .argument('<job>', 'the job’s id', jobId)
    .argument('[folder]', 'the folder to open, such as logs/2023/')
    .addOption(choice('--by <what>', 'only this table; by folder it starts at the top', BREAKDOWNS))
    .option(
      '--limit <count>',
      'with a folder or --by: name this many, those with the most keys',
      wholeNumber(1, 1000),
      40,
    )
    .action((id: string, folder: string | undefined, flags: ReviewFlags) =>
      perform(flags, async (terminal) => (await import('../actions/review.ts')).review(terminal, id, folder, flags)),
    );

  const loadLists = (): Promise<typeof import('../actions/selection.ts')> => import('../actions/selection.ts');

  jobCommand(program, 'prefixes', 'list a job’s prefixes, with what its plan deletes under each')
    .option('--empty', 'only those that matched nothing')
    .action((id: string, flags: ConnectFlags) =>
      perform(flags, async (terminal) => (await loadLists()).prefixes(terminal, id, flags)),
    );

  jobCommand(program, 'retained', 'list what --keep-last and its kin keep, and why').action(
    (id: string, flags: ConnectFlags) =>
      perform(flags, async (terminal) => (await loadLists()).retained(terminal, id, flags)),
  );

  addLedgerFlags(program.command('audit'))
    .description('show what every job did to one key')
    .argument('<uri>', 'such as s3://bucket/key')
    .action((uri: string, flags: ConnectFlags) =>
      perform(flags, async (terminal) => (await load()).audit(terminal, uri, flags)),
    );

  addStoreFlags(addLedgerFlags(program.command('check')))
    .description('see whether a bucket can be reached, and whether it is versioned or locked')
    .argument('<uri>', 'such as s3://bucket')
    .action((uri: string, flags: ConnectFlags) =>
      perform(flags, async (terminal) => (await import('../actions/check.ts')).check(terminal, uri, flags)),
    );

  addStoreFlags(addLedgerFlags(program.command('selftest')))
    .description('write and delete a few dozen tiny objects in a new folder, to learn how the store behaves')
    .argument('<uri>', 'a bucket, or a folder in it, such as s3://bucket/scratch/')
    .option(...YES_FLAG)
    .action((uri: string, flags: ConnectFlags & { yes?: boolean }) =>
      perform(flags, async (terminal) => (await import('../actions/selftest.ts')).selftest(terminal, uri, flags)),
    );
}
