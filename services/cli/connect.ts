import { chooseStores, refuseConnectionFlags } from './client/choose-store.ts';
import type { ConnectFlags, Connection, Need } from './client/connection.ts';
import { type Address, openApi } from './client/open.ts';
import { usageError } from './exit.ts';
import type { Terminal } from './terminal/terminal.ts';

export async function withConnection<Result>(
  terminal: Terminal,
  flags: ConnectFlags,
  need: Need,
  work: (connection: Connection) => Promise<Result>,
): Promise<Result> {
  const connection = terminal.io.env.BUCKETSWEEP_URL
    ? await connectToServer(terminal, flags, need)
    : await (await import('./local/connect.ts')).connectLocally(terminal, flags, need);
  try {
    terminal.interrupt.throwIfAborted();
    return await work(connection);
  } finally {
    await connection.close();
  }
}

/** For whatever happens at a later time. */
export function requireServer({ io }: Terminal, need: string): void {
  if (io.env.BUCKETSWEEP_URL) return;
  const remedy = 'Run bucketsweep serve, and set BUCKETSWEEP_URL and BUCKETSWEEP_TOKEN.';
  throw usageError(`${need} Without one, nothing runs once this command has ended. ${remedy}`);
}

async function connectToServer(terminal: Terminal, flags: ConnectFlags, need: Need): Promise<Connection> {
  const owner = 'the server at BUCKETSWEEP_URL';
  refuseConnectionFlags(flags, owner);
  if (flags.config !== undefined || flags.dataDir !== undefined) {
    throw usageError(`--config and --data-dir have no effect on ${owner}. Drop them, or unset the variable.`);
  }
  const api = openApi(serverAddress(terminal.io.env), terminal);
  const chosen =
    need.type === 'start'
      ? chooseStores(await api.stores.list(terminal.reading).all(), need.targets, flags.store, owner)
      : [];
  const stores = chosen.map(({ name }) => name);
  return { api, isLocal: false, stores, ledgerFlags: '', hasWorker: () => true, close: async () => undefined };
}

function serverAddress({ BUCKETSWEEP_URL: url = '', BUCKETSWEEP_TOKEN: token = '' }: NodeJS.ProcessEnv): Address {
  if (!/^https?:\/\/[^@?#]+$/i.test(url) || !URL.canParse(url)) {
    throw usageError('BUCKETSWEEP_URL must be like https://sweep.example.com, with no password or query.');
  }
  if (!/^[\x21-\x7e]+$/.test(token.trim())) {
    throw usageError('BUCKETSWEEP_URL is set, so set BUCKETSWEEP_TOKEN to a token of that server.');
  }
  return { url: url.replace(/\/+$/, ''), token: token.trim() };
}
