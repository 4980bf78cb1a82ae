import { closeSync, ftruncateSync, mkdirSync, readFileSync, writeSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { clusterUrl, describeCluster } from './cluster.ts';
import { tryLock } from './file-lock.ts';
import { startPostmaster } from './postmaster.ts';
import { supervise } from './supervisor.ts';

export class DataDirInUseError extends Error {
  override readonly name = 'DataDirInUseError';

  constructor(dataDir: string, pid: number | undefined) {
    super(
      `Another bucketsweep${pid ? ` (pid ${pid})` : ''} is using ${dataDir}. ` +
        'Use that one, stop it first, or choose another --data-dir.',
    );
  }
}

export interface EmbeddedPostgres {
  /** Holds the password: never log it. */
  url: string;
  stop(): Promise<void>;
}

/** Runs a private Postgres on `dataDir`, which belongs to this process until `stop()` or its death. */
export async function startEmbeddedPostgres(
  dataDir: string,
  log: (message: string) => void,
): Promise<EmbeddedPostgres> {
  const dir = resolve(dataDir);
  mkdirSync(dir, { recursive: true, mode: 0o700 });
  const lockFd = claim(dir);
  try {
    const cluster = describeCluster(dir);
    const postmaster = await startPostmaster(cluster, log);
    const url = clusterUrl(cluster, postmaster.port);
    const stopPostgres = supervise(cluster, postmaster, log);
    let stopping: Promise<void> | undefined;
    return { url, stop: () => (stopping ??= stopPostgres().finally(() => closeSync(lockFd))) };
  } catch (error) {
    closeSync(lockFd);
    throw error;
  }
}

/** A file lock rather than one inside Postgres, because it must also hold while Postgres is being made or is down. */
function claim(dataDir: string): number {
  const file = join(dataDir, 'service.lock');
  const fd = tryLock(file);
  if (fd === undefined) throw new DataDirInUseError(dataDir, Number(readFileSync(file, 'utf8')) || undefined);
  try {
    ftruncateSync(fd);
    writeSync(fd, `${process.pid}\n`);
  } catch {
    // The pid only adds to a message; on a full disk Postgres gives the better error.
  }
  return fd;
}
