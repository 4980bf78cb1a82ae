import { Command } from 'commander';
import { addSandboxCommand } from '../../../services/cli/commands/sandbox.ts';

const program = new Command();
addSandboxCommand(program);
await program.parseAsync();
