import { spawn } from 'node:child_process';
import { closeSync, existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { tryLock } from '../../db/embedded/file-lock.ts';
import { readPidFile } from '../../db/embedded/pid-file.ts';

export const BIN = resolve(
  process.env.BUCKETSWEEP_TEST_BIN || fileURLToPath(new URL('../../dist/services/cli/main.js', import.meta.url)),
);

const READY_TIMEOUT_MS = 90_000;
const MAX_OUTPUT = 200_000;

export interface LaunchOptions {
  /** Written to a file and passed as `--config`. */
  config?: object;
  /** Nothing but PATH is inherited. */
  env?: Record<string, string | undefined>;
  cwd?: string;
  nodeFlags?: string[];
}

export type Launched = ReturnType<typeof spawnCommand>;

/** Polls until `read` gives something truthy. `what` finishes the sentence "Gave up waiting for". */
export async function until<Value>(what: string, read: () => Value | Promise<Value>, timeoutMs = 90_000) {
  for (const deadline = performance.now() + timeoutMs; performance.now() < deadline; await sleep(50)) {
    const value = await read();
    if (value) return value;
  }
  throw new Error(`Gave up waiting for ${what} after ${timeoutMs / 1000} s.`);
}

/** Runs the built command in a temporary folder. `close` ends all that was started, and removes the folder. */
export function openProcesses(bin = BIN) {
  if (!existsSync(bin)) throw new Error(`${bin} is missing. Run \`npm run build\`, or set BUCKETSWEEP_TEST_BIN.`);
  const folder = mkdtempSync(join(tmpdir(), 'bucketsweep-processes-'));
  const dataDir = join(folder, '.bucketsweep');
  const launched: Launched[] = [];
  let closed = false;

  /** The pid file can be stale, so the lock that every live Postgres holds is asked first. */
  function postgresRuns() {
    const lockFile = join(dataDir, 'postgres.lock');
    if (!existsSync(lockFile)) return false;
    const fd = tryLock(lockFile);
    if (fd !== undefined) closeSync(fd);
    return fd === undefined;
  }

  /** Signals the embedded Postgres, which outlives a killed `serve`. Returns whether there was one. */
  function signalPostgres(signal: NodeJS.Signals) {
    const pid = postgresRuns() && readPidFile(join(dataDir, 'postgres'))?.pid;
    try {
      return pid ? process.kill(pid, signal) : false;
    } catch {
      return false;
    }
  }

  function killAll() {
    for (const one of launched) one.signal('SIGKILL');
    signalPostgres('SIGQUIT');
  }
  process.on('exit', killAll);

  function launch(args: string[], { config, env, cwd = folder, nodeFlags = [] }: LaunchOptions = {}) {
    if (closed) throw new Error('These processes were closed.');
    const file = join(folder, `config-${launched.length}.yaml`);
    if (config) writeFileSync(file, JSON.stringify(config));
    const clean = { PATH: process.env.PATH, HOME: folder, AWS_EC2_METADATA_DISABLED: 'true' };
    const command = [...nodeFlags, bin, ...args, ...(config ? ['--config', file] : [])];
    const one = spawnCommand(args[0], command, cwd, { ...clean, ...env });
    launched.push(one);
    return one;
  }

  return {
    folder,
    /** The default data directory, since `folder` is every command's home. */
    dataDir,
    launched,
    launch,
    /** Launches a server on a free port, and waits until it is ready. */
    start: (kind: 'serve' | 'api' | 'worker', options?: LaunchOptions) =>
      launch(kind === 'worker' ? [kind] : [kind, '--port', '0'], options).ready(),
    postgresRuns,
    signalPostgres,
    async close() {
      closed = true;
      killAll();
      await Promise.all(launched.map((one) => one.exited));
      await until('the embedded Postgres to end', () => !signalPostgres('SIGQUIT') && !postgresRuns());
      process.off('exit', killAll);
      rmSync(folder, { recursive: true, force: true });
    },
  };
}

function spawnCommand(name: string, command: string[], cwd: string, env: NodeJS.ProcessEnv) {
  const child = spawn(process.execPath, command, { cwd, env, stdio: ['ignore', 'pipe', 'pipe'] });
  let output = '';
  let readyLine: string | undefined;
  let ended = false;
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding('utf8').on('data', (text: string) => {
      output += text;
      readyLine ??= /^(\{.*"msg":"\w+ is ready"\})\n/m.exec(output)?.[1];
      output = output.slice(-MAX_OUTPUT);
    });
  }
  /** The exit code, or the name of the signal that ended it. */
  const exited = new Promise<number | string | null>((settle) => {
    child.once('close', (code, signal) => {
      ended = true;
      settle(code ?? signal);
    });
  });

  const one = {
    name,
    pid: child.pid as number,
    /** The API's address, once it is ready. */
    url: '',
    exited,
    /** The end of stdout and stderr together. */
    output: () => output,
    /** Does nothing once the process has ended, so it cannot hit another with the same pid. */
    signal: (signal: NodeJS.Signals) => void child.kill(signal),
    stop(signal: NodeJS.Signals = 'SIGTERM') {
      child.kill(signal);
      return exited;
    },
    async ready() {
      await until(`${name} to be ready`, () => readyLine || ended, READY_TIMEOUT_MS);
      if (!readyLine) throw new Error(`${name} ended before it was ready:\n${output}`);
      one.url = JSON.parse(readyLine).url ?? '';
      return one;
    },
  };
  return one;
}
