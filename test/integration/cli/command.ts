import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { PassThrough, Readable } from 'node:stream';
import { afterAll } from 'vitest';
import { runProgram } from '../../../services/cli/program.ts';

function collect(stdout, stderr) {
  const seen = { stdout: '', stderr: '' };
  stdout.setEncoding('utf8').on('data', (text) => (seen.stdout += text));
  stderr.setEncoding('utf8').on('data', (text) => (seen.stderr += text));
  const result = (code) => ({ code, ...seen, json: () => JSON.parse(seen.stdout) });
  return { seen, result };
}

/** Runs a command in this process. With `terminal`, a person is there, who can `type` and `interrupt`. */
export function startCommand(args: string[], env, { stdin = '', terminal = false } = {}) {
  const [stdout, stderr] = [0, 1].map(() => Object.assign(new PassThrough(), { isTTY: terminal, columns: 100 }));
  const keyboard = new PassThrough();
  const interrupt = new AbortController();
  const { seen, result } = collect(stdout, stderr);
  const io = {
    env,
    stdout,
    stderr,
    stdin: () => Readable.from([Buffer.from(stdin)]),
    keyboard: () => (terminal ? keyboard : undefined),
    watchInterrupts: () => interrupt.signal,
  };
  const done = runProgram(args, io).then(async (code) => {
    await Promise.all([stdout, stderr].map((stream) => once(stream.end(), 'end')));
    return result(code);
  });
  return { seen, done, type: (text) => keyboard.write(text), interrupt: () => interrupt.abort() };
}

/** Runs the real command, with nothing of this process's environment but its PATH. */
export function spawnCommand(args: string[], env) {
  const child = spawn(process.execPath, ['--import', 'tsx', 'services/cli/main.ts', ...args], {
    env: { PATH: process.env.PATH, AWS_EC2_METADATA_DISABLED: 'true', ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const { seen, result } = collect(child.stdout, child.stderr);
  return { child, seen, done: once(child, 'close').then(([code]) => result(code)) };
}

export function useFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'bucketsweep-cli-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return (...names: string[]) => join(folder, ...names);
}

export const submittedId = (stderr: string) => /Submitted job (\S+)/.exec(stderr)?.[1] as string;

/** Lets `allowed` batches through, and holds the rest until `release`. */
export function holdDeletes(sandbox, allowed = 1) {
  let release = () => {};
  const released = new Promise<undefined>((resolve) => {
    release = () => resolve(undefined);
  });
  let batches = 0;
  sandbox.intercept(({ operation }) => (operation === 'deleteBatch' && ++batches > allowed ? released : undefined));
  return { release, isHolding: () => batches > allowed };
}
