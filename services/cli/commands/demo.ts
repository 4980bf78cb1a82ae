import type { Command } from 'commander';
import type { DemoFlags } from '../demo/demo.ts';
import { text, wholeNumber } from '../request/values.ts';
import { JSON_FLAG, type Perform } from './flags.ts';
import { parsePort } from './serve.ts';

export function addDemoCommand(program: Command, perform: Perform): void {
  program
    .command('demo')
    .description('on a store in memory: delete 100,000 objects and prove it, then sweep orphans')
    .option('--stay', 'keep the service and its dashboard up afterwards, until Ctrl-C')
    .option('--port <port>', 'the service’s port (default: a free one)', parsePort)
    .option('--objects <count>', 'how many objects to delete', wholeNumber(100, 10_000_000), 100_000)
    .option('-o, --output <folder>', 'for the report and the certificate (default: a new temporary folder)', text)
    .option(...JSON_FLAG)
    .action((flags: DemoFlags) =>
      perform(flags, async (terminal) => (await import('../demo/demo.ts')).demo(terminal, flags)),
    );
}
