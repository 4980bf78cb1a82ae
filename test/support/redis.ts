import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export const hasRedis = spawnSync('redis-server', ['--version']).status === 0;
if (!hasRedis && process.env.CI) throw new Error('CI needs redis-server on PATH.');

export const REDIS_ADVICE =
  'Skipped the tests that need Redis: install redis-server (apt install redis-server, or brew install redis).';

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** A Redis of our own, which keeps nothing once it has stopped. */
export async function startRedis(port?: number, more: string[] = []) {
  port ??= await freePort();
  const cwd = mkdtempSync(join(tmpdir(), 'bucketsweep-redis-'));
  const flags = ['--port', String(port), '--bind', '127.0.0.1', '--save', '', ...more];
  const child = spawn('redis-server', flags, { cwd, stdio: ['ignore', 'pipe', 'inherit'] });
  const exited = once(child, 'exit');
  await new Promise((resolve, reject) => {
    child.stdout.on('data', (text) => /ready to accept/i.test(text) && resolve(undefined));
    exited.then(() => reject(new Error('redis-server ended before it was ready.')), reject);
  });
  return {
    port,
    url: `redis://127.0.0.1:${port}`,
    async stop() {
      child.kill('SIGKILL');
      await exited;
      rmSync(cwd, { recursive: true, force: true });
    },
  };
}
