import { randomBytes } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pino } from 'pino';
import type { Client } from '../../../shared/client/index.ts';
import { configSchema } from '../../../shared/config/schema.ts';
import { type Sandbox, startSandbox } from '../../sandbox/server.ts';
import { type Address, openApi } from '../client/open.ts';
import { usageError } from '../exit.ts';
import { type Service, startService } from '../service.ts';
import type { Terminal } from '../terminal/terminal.ts';

export const STORE = 'sandbox';
export const BUCKETS = { logs: 'demo-logs', photos: 'demo-photos', media: 'demo-media' };

export interface Stage extends Address {
  sandbox: Sandbox;
  api: Client;
}

/** Runs a sandbox and a service that know nothing of this machine's configuration or credentials, and leave no trace. */
export async function withStage(
  terminal: Terminal,
  port: number,
  work: (stage: Stage) => Promise<number>,
): Promise<number> {
  const sandbox = await startSandbox({ logTargets: false });
  const dataDir = mkdtempSync(join(tmpdir(), 'bucketsweep-demo-data-'));
  let service: Service | undefined;
  try {
    const token = randomBytes(18).toString('hex');
    const store = { provider: 's3', endpoint: sandbox.endpoint, addressing: 'path', ...sandbox.credentials };
    const config = configSchema.parse({
      stores: { [STORE]: { ...store, buckets: Object.values(BUCKETS), protect: [`${BUCKETS.logs}/exports/legal/`] } },
      tokens: [{ name: 'demo', token, role: 'admin' }],
    });
    const api = { host: '127.0.0.1', port, tokens: config.tokens };
    const log = pino({ level: 'error' }, { write: (line) => terminal.note(line.trimEnd()) });
    service = await startService({ config, env: {}, dataDir, api, worker: true, log }).catch(
      (error: NodeJS.ErrnoException) => {
        throw error.syscall === 'listen'
          ? usageError(`Cannot listen on port ${port} (${error.code}). Choose another --port.`)
          : error;
      },
    );
    const address = { url: service.url as string, token };
    return await work({ ...address, sandbox, api: openApi(address, terminal) });
  } finally {
    await service?.stop();
    await sandbox.close();
    rmSync(dataDir, { recursive: true, force: true });
  }
}
