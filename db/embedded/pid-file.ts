import { readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';

const PID_FILE = 'postmaster.pid';

/** What a server last said about itself. It may have died since. */
export function readPidFile(clusterDir: string): { pid: number; port: number; ready: boolean } | undefined {
  const lines = readIfPresent(join(clusterDir, PID_FILE))?.split('\n') ?? [];
  const pid = Number(lines[0]);
  return pid > 0 ? { pid, port: Number(lines[3]), ready: lines[7]?.trim() === 'ready' } : undefined;
}

/**
 * Postgres takes a zombie, or a stranger with the same pid, for a live server and will not start.
 * The caller holds the cluster's lock, which proves that no server of ours is left.
 */
export function removeStalePidFile(clusterDir: string): void {
  const pid = readPidFile(clusterDir)?.pid;
  if (pid !== undefined && isPostgresIn(clusterDir, pid)) {
    throw new Error(`A Postgres that bucketsweep did not start (pid ${pid}) is using ${clusterDir}. Stop it first.`);
  }
  rmSync(join(clusterDir, PID_FILE), { force: true });
}

export function isAlive(pid: number): boolean {
  try {
    process.kill(pid, 0);
  } catch {
    return false;
  }
  // In a container with no init, nothing collects a dead orphan.
  return !/^State:\s+Z/m.test(readIfPresent(`/proc/${pid}/status`) ?? '');
}

function isPostgresIn(clusterDir: string, pid: number): boolean {
  if (readIfPresent(`/proc/${pid}/comm`) !== 'postgres\n') return false;
  try {
    const [theirs, ours] = [statSync(`/proc/${pid}/cwd`), statSync(clusterDir)];
    return theirs.dev === ours.dev && theirs.ino === ours.ino;
  } catch {
    return false;
  }
}

function readIfPresent(path: string): string | undefined {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return undefined;
  }
}
