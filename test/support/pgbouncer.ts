import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { freePort } from './redis.ts';

// Debian puts it in /usr/sbin, which only root has on PATH.
const env = { PATH: `${process.env.PATH}:/usr/sbin` };

export const hasPgBouncer = spawnSync('pgbouncer', ['--version'], { env }).status === 0;
if (!hasPgBouncer && process.env.CI) throw new Error('CI needs pgbouncer on PATH.');

export const PGBOUNCER_ADVICE =
  'Skipped the tests that need a pooler: install pgbouncer (apt install pgbouncer, or brew install pgbouncer).';

/** A PgBouncer of our own in front of one database, with its defaults but for `settings`. */
export async function startPgBouncer(databaseUrl: string, settings: Record<string, string | number> = {}) {
  const target = new URL(databaseUrl);
  const port = await freePort();
  const folder = mkdtempSync(join(tmpdir(), 'bucketsweep-pgbouncer-'));
  const all = {
    listen_addr: '127.0.0.1',
    listen_port: port,
    unix_socket_dir: '',
    auth_type: 'scram-sha-256',
    auth_file: join(folder, 'users'),
    ...settings,
  };
  const lines = Object.entries(all).map(([name, value]) => `${name} = ${value}`);
  const file = join(folder, 'pgbouncer.ini');
  writeFileSync(
    file,
    ['[databases]', `* = host=127.0.0.1 port=${target.port}`, '[pgbouncer]', ...lines, ''].join('\n'),
  );
  writeFileSync(all.auth_file, `"${target.username}" "${decodeURIComponent(target.password)}"\n`);
  // It refuses to run as root, and the user that it becomes must read its files.
  const asRoot = process.geteuid?.() === 0;
  if (asRoot) chmodSync(folder, 0o755);

  const child = spawn('pgbouncer', [...(asRoot ? ['-u', 'nobody'] : []), file], {
    env,
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  const exited = once(child, 'exit');
  let output = '';
  await new Promise((resolve, reject) => {
    child.stderr.on('data', (text) => {
      output = (output + text).slice(-2000);
      if (output.includes('process up')) resolve(undefined);
    });
    exited.then(() => reject(new Error(`pgbouncer ended before it was ready:\n${output}`)), reject);
  });
  return {
    url: Object.assign(new URL(databaseUrl), { port }).href,
    async stop() {
      child.kill('SIGKILL');
      await exited;
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
