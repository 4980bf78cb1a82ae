import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, existsSync, openSync, readFileSync, renameSync, statSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { POSTGRES_ENV, workingDirName } from './account.ts';
import { type Cluster, clusterUrl, createCluster, repairPermissions } from './cluster.ts';
import { tryLock } from './file-lock.ts';
import { isAlive, readPidFile, removeStalePidFile } from './pid-file.ts';

const POLL_MS = 5;
const LOCK_POLL_MS = 100;
const LEFTOVER_TIMEOUT_MS = 120_000;
/** Long enough to replay a full write-ahead log on a slow disk. */
const READY_TIMEOUT_MS = 600_000;
const STOP_STEP_TIMEOUT_MS = 30_000;
const PORT_TRIES = 3;
const MAX_LOG_BYTES = 8 * 1024 * 1024;

const SETTINGS = {
  listen_addresses: '127.0.0.1',
  unix_socket_directories: '',
  fsync: 'on',
  synchronous_commit: 'on',
  full_page_writes: 'on',
  shared_buffers: '32MB',
  max_wal_size: '1GB',
  wal_level: 'minimal',
  max_wal_senders: '0',
  jit: 'off',
  // The log is a plain file, and statements and their parameters hold keys.
  log_checkpoints: 'off',
  log_min_error_statement: 'panic',
};

/** The main process of a running Postgres. */
export interface Postmaster {
  pid: number;
  port: number;
}

/** Adopts the server that a killed process left running, or else starts one: on `port` if given, or on a free one. */
export async function startPostmaster(
  cluster: Cluster,
  log: (message: string) => void,
  port?: number,
): Promise<Postmaster> {
  for (const deadline = performance.now() + LEFTOVER_TIMEOUT_MS; performance.now() < deadline; ) {
    const lockFd = tryLock(cluster.lockFile);
    if (lockFd !== undefined) {
      try {
        // A database that vanished under a running service must not come back empty.
        if (port === undefined && !existsSync(cluster.dir)) {
          log(`Creating a database in ${cluster.dir}`);
          await createCluster(cluster, lockFd);
        }
        await repairPermissions(cluster);
        return await (port === undefined ? launchOnFreePort(cluster, lockFd) : launch(cluster, lockFd, port));
      } finally {
        closeSync(lockFd);
      }
    }
    const orphan = readPidFile(cluster.dir);
    if (orphan?.ready && (await answers(clusterUrl(cluster, orphan.port)))) {
      log(`Adopted the Postgres that an earlier run left behind (pid ${orphan.pid})`);
      return orphan;
    }
    await sleep(LOCK_POLL_MS);
  }
  throw new Error(
    `Postgres processes of an earlier run still use ${cluster.dir} and do not answer. ` +
      `End them (\`fuser ${cluster.lockFile}\` lists them) and start again.`,
  );
}

/** Asks for a clean shutdown, then for an immediate one. Committed data is safe either way. */
export async function stopPostmaster({ pid }: Postmaster): Promise<void> {
  for (const signal of ['SIGINT', 'SIGQUIT', 'SIGKILL'] as const) {
    try {
      if (isAlive(pid)) process.kill(pid, signal);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ESRCH') throw error;
    }
    for (const deadline = performance.now() + STOP_STEP_TIMEOUT_MS; performance.now() < deadline; ) {
      if (!isAlive(pid)) return;
      await sleep(POLL_MS);
    }
  }
  throw new Error(`The embedded Postgres (pid ${pid}) does not stop; check the disk that holds its data.`);
}

/** Another program can take a free port before Postgres binds it. */
async function launchOnFreePort(cluster: Cluster, lockFd: number): Promise<Postmaster> {
  for (let tries = 1; ; tries++) {
    try {
      return await launch(cluster, lockFd, await freePort());
    } catch (error) {
      if (tries === PORT_TRIES || !(error as Error).message.includes('could not bind')) throw error;
    }
  }
}

async function launch(cluster: Cluster, lockFd: number, port: number): Promise<Postmaster> {
  const { dir, account, binaries, logFile } = cluster;
  removeStalePidFile(dir);
  if (sizeOf(logFile) > MAX_LOG_BYTES) renameSync(logFile, `${logFile}.old`);
  const logStart = sizeOf(logFile);
  const logFd = openSync(logFile, 'a', 0o600);
  const settings = Object.entries({ ...SETTINGS, port }).flatMap(([name, value]) => ['-c', `${name}=${value}`]);
  const child = spawn(binaries.postgres, ['-D', workingDirName(dir, account), ...settings], {
    ...account,
    cwd: dir,
    env: POSTGRES_ENV,
    stdio: ['ignore', logFd, logFd, lockFd],
    // Outside our process group, Ctrl-C does not reach it while the service still has outcomes to record.
    detached: true,
  });
  closeSync(logFd);
  await once(child, 'spawn');
  child.unref();

  const postmaster = { pid: child.pid as number, port };
  const deadline = performance.now() + READY_TIMEOUT_MS;
  while (isAlive(postmaster.pid) && performance.now() < deadline) {
    if (readPidFile(dir)?.ready) return postmaster;
    await sleep(POLL_MS);
  }
  await stopPostmaster(postmaster);
  const output = readFileSync(logFile).subarray(logStart).toString().trim().slice(-2000);
  throw new Error(`The embedded Postgres did not start. From ${logFile}:\n${output}`);
}

async function answers(url: string): Promise<boolean> {
  const client = new pg.Client({ connectionString: url, connectionTimeoutMillis: 5000 });
  // A server that dies just after it answered is noticed by its pid.
  client.on('error', () => undefined);
  try {
    await client.connect();
    await client.end();
    return true;
  } catch {
    return false;
  }
}

async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

function sizeOf(file: string): number {
  return statSync(file, { throwIfNoEntry: false })?.size ?? 0;
}
