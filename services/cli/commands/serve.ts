import { type Command, InvalidArgumentError } from 'commander';
import type { ServerFlags } from '../run-server.ts';

export function parsePort(text: string): number {
  if (!/^\d{1,5}$/.test(text) || Number(text) > 65_535) throw new InvalidArgumentError('Give a port from 0 to 65535.');
  return Number(text);
}

export function addServerCommands(program: Command): void {
  const server = (name: 'serve' | 'api' | 'worker', description: string): Command =>
    program
      .command(name)
      .description(description)
      .option('--config <file>', 'the configuration (default: bucketsweep.yaml, if there is one)')
      .option('--host <address>', 'the address to listen on', '127.0.0.1')
      .action(async (flags: ServerFlags) => (await import('../run-server.ts')).runServer(name, flags, process.env));

  server('serve', 'run the API, a worker and the dashboard, on an embedded Postgres unless DATABASE_URL is set')
    .option('--port <port>', 'the port to listen on', parsePort, 8080)
    .option('--data-dir <folder>', 'for the ledger, the token and the signing key (default: ~/.bucketsweep)');
  server('api', 'run the API and the dashboard; needs DATABASE_URL').option(
    '--port <port>',
    'the port to listen on',
    parsePort,
    8080,
  );
  server('worker', 'run a worker; needs DATABASE_URL')
    .option('--port <port>', 'answer /healthz on this port', parsePort)
    .option('--data-dir <folder>', 'for the signing key, if none is configured (default: ~/.bucketsweep)');

  program
    .command('migrate')
    .description('bring the ledger’s schema up to date; the servers also do this when they start')
    .option('--data-dir <folder>', 'the embedded ledger to migrate when DATABASE_URL is not set')
    .action(async (flags: ServerFlags) => (await import('../run-server.ts')).runMigrate(flags, process.env));
}
