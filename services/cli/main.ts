#!/usr/bin/env node
import { Command } from 'commander';
import { VERSION } from '../../shared/config/version.ts';
import { addSandboxCommand } from './commands/sandbox.ts';
import { addServerCommands } from './commands/serve.ts';

const program = new Command('bucketsweep')
  .description('Durable, audited batch deletion for COS, OSS, OBS and S3')
  .version(VERSION);
addServerCommands(program);
addSandboxCommand(program);

try {
  await program.parseAsync();
} catch (error) {
  process.stderr.write(`bucketsweep: ${(error as Error).message}\n`);
  process.exitCode = 1;
}
