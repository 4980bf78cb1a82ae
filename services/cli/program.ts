import { Command, CommanderError } from 'commander';
import { VERSION } from '../../shared/config/version.ts';
import { addControlCommands } from './commands/control.ts';
import { addDemoCommand } from './commands/demo.ts';
import { addEvidenceCommands } from './commands/evidence.ts';
import type { Perform } from './commands/flags.ts';
import { addInspectCommands } from './commands/inspect.ts';
import { addPolicyCommands } from './commands/policies.ts';
import { addRmCommand } from './commands/rm.ts';
import { addSandboxCommand } from './commands/sandbox.ts';
import { addServerCommands } from './commands/serve.ts';
import { asCommandError, CommandError, EXIT } from './exit.ts';
import type { Io } from './terminal/io.ts';
import { Terminal } from './terminal/terminal.ts';

const EPILOGUE = `
With BUCKETSWEEP_URL and BUCKETSWEEP_TOKEN, commands go to that server. Without, they run here, with no set-up.
Exit codes: 0 done, 1 error, 2 some keys failed, 3 needs a person, 4 cancelled, 5 scheduled, 130 interrupted.`;

/** Runs one command and returns its exit code. Commands import their work when they run, to keep start-up quick. */
export async function runProgram(args: string[], io: Io): Promise<number> {
  let exitCode: number = EXIT.ok;
  let terminal: Terminal | undefined;
  const perform: Perform = async ({ json = false }, work) => {
    terminal = new Terminal(io, json, io.watchInterrupts());
    exitCode = await work(terminal);
  };

  const program = new Command('bucketsweep')
    .description('Durable, audited batch deletion for COS, OSS, OBS and S3')
    .version(VERSION)
    .enablePositionalOptions()
    .exitOverride()
    .configureOutput({ writeOut: (text) => io.stdout.write(text), writeErr: (text) => io.stderr.write(text) })
    .addHelpText('after', EPILOGUE);
  addRmCommand(program.commandsGroup('Delete:'), perform);
  addControlCommands(program, perform);
  addPolicyCommands(program, perform);
  addInspectCommands(program.commandsGroup('Look:'), perform);
  addEvidenceCommands(program.commandsGroup('Evidence:'), perform);
  addServerCommands(program.commandsGroup('Run a server:'));
  addDemoCommand(program.commandsGroup('Try it:'), perform);
  addSandboxCommand(program);

  try {
    await program.parseAsync(args, { from: 'user' });
    return exitCode;
  } catch (error) {
    return reportError(
      asCommandError(error as Error),
      terminal ?? new Terminal(io, args.includes('--json'), new AbortController().signal),
    );
  }
}

function reportError(error: Error, terminal: Terminal): number {
  if (error instanceof CommanderError) {
    if (error.exitCode !== 0) terminal.result({ error: { code: 'usage', detail: error.message } }, []);
    return error.exitCode;
  }
  const interrupted = terminal.interrupt.aborted && error.name === 'AbortError';
  const isConfig = error.name === 'ConfigError';
  const known = error instanceof CommandError ? error.code : isConfig ? 'invalid_config' : 'error';
  const [code, detail] = interrupted ? ['interrupted', 'Interrupted.'] : [known, error.message];
  // Only a configuration error has lines of its own; elsewhere a line end could come from a key.
  terminal.note(...(isConfig ? detail.split('\n') : [detail]).map((line) => `bucketsweep: ${line}`));
  terminal.result({ error: { code, detail } }, []);
  if (interrupted) return EXIT.interrupted;
  return code === 'declined' ? EXIT.cancelled : EXIT.error;
}
