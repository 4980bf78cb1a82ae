import { openSync } from 'node:fs';
import type { Readable, Writable } from 'node:stream';
import { ReadStream } from 'node:tty';
import { EXIT } from '../exit.ts';

type Screen = Writable & { isTTY?: boolean; columns?: number };

/** All that a command takes from its process. */
export interface Io {
  env: NodeJS.ProcessEnv;
  stdin(): Readable;
  stdout: Screen;
  stderr: Screen;
  /** Where a person's answers come from, if there is a person. */
  keyboard(stdinIsTaken: boolean): Readable | undefined;
  /** From this call on, a signal asks the command to stop instead of ending the process. */
  watchInterrupts(): AbortSignal;
}

/** npm passes on a Ctrl-C that the terminal has already delivered, which must not count as a second one. */
const ECHO_MS = 500;

export function processIo(): Io {
  return {
    env: process.env,
    stdin: () => process.stdin,
    stdout: process.stdout,
    stderr: process.stderr,
    keyboard,
    watchInterrupts,
  };
}

function keyboard(stdinIsTaken: boolean): Readable | undefined {
  if (!process.stderr.isTTY) return undefined;
  if (!stdinIsTaken) return process.stdin.isTTY ? process.stdin : undefined;
  try {
    const tty = new ReadStream(openSync('/dev/tty', 'r'));
    // Unlike stdin, it goes on reading when paused, which would keep the process from ending.
    return tty.on('pause', () => tty.unref()).on('resume', () => tty.ref());
  } catch {
    return undefined;
  }
}

function watchInterrupts(): AbortSignal {
  const interrupt = new AbortController();
  let firstMs: number | undefined;
  const onSignal = (): void => {
    firstMs ??= performance.now();
    if (performance.now() - firstMs > ECHO_MS) process.exit(EXIT.interrupted);
    interrupt.abort();
  };
  process.on('SIGINT', onSignal).on('SIGTERM', onSignal).on('SIGHUP', onSignal);
  // A closed pipe or terminal must not end the process before it has paused its job and stopped Postgres.
  process.stderr.on('error', () => undefined);
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code === 'EPIPE') return;
    process.stderr.write(`bucketsweep: cannot write the output (${error.code}).\n`);
    process.once('exit', () => {
      process.exitCode ||= EXIT.error;
    });
  });
  return interrupt.signal;
}
