import { spawnSync } from 'node:child_process';
import { closeSync, constants, openSync } from 'node:fs';

const DARWIN_O_EXLOCK = 0x20;
const FLOCK_HELD_EXIT_CODE = 1;
const FLAGS = constants.O_RDWR | constants.O_CREAT;

/**
 * Takes an exclusive lock on a file and returns the descriptor that holds it, or undefined if it is taken.
 * The kernel frees the lock when the last process with that descriptor closes it or dies. So, unlike a pid file,
 * it is never stale, and it holds between containers that share a volume.
 */
export function tryLock(path: string): number | undefined {
  return process.platform === 'darwin' ? lockOnOpen(path) : lockWithFlock(path);
}

function lockOnOpen(path: string): number | undefined {
  try {
    return openSync(path, FLAGS | DARWIN_O_EXLOCK | constants.O_NONBLOCK, 0o600);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'EAGAIN') return undefined;
    throw error;
  }
}

/** Node has no flock(2). The lock belongs to the open file, so it stays with us after the command exits. */
function lockWithFlock(path: string): number | undefined {
  const fd = openSync(path, FLAGS, 0o600);
  const { status, error, stderr } = spawnSync('flock', ['-xn', '3'], {
    stdio: ['ignore', 'ignore', 'pipe', fd],
    env: { PATH: `/usr/bin:/bin:${process.env.PATH ?? '/usr/local/bin'}` },
    encoding: 'utf8',
  });
  if (status === 0) return fd;
  closeSync(fd);
  if (status === FLOCK_HELD_EXIT_CODE && stderr === '') return undefined;
  throw new Error(
    `Cannot lock ${path} (${error?.message ?? stderr.trim()}). The embedded Postgres needs the flock command ` +
      '(util-linux or BusyBox) and a data directory on a local disk; or set DATABASE_URL.',
  );
}
