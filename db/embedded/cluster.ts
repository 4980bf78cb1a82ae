import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { chmod, lchown, mkdir, open, readdir, rename, rm, stat, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { type Account, POSTGRES_ENV, postgresAccount, workingDirName } from './account.ts';
import { type Binaries, findBinaries, MAJOR_VERSION } from './binaries.ts';

const USER = 'bucketsweep';
const PASSWORD_FILE = 'bucketsweep.password';
const INITDB_TIMEOUT_MS = 300_000;

/** A Postgres data folder, and what is needed to run a server on it. */
export interface Cluster {
  dir: string;
  logFile: string;
  /** Locked for as long as any Postgres process works on `dir`: they all inherit the descriptor. */
  lockFile: string;
  account: Account;
  binaries: Binaries;
}

export function describeCluster(dataDir: string): Cluster {
  const dir = join(dataDir, 'postgres');
  const account = postgresAccount(dir);
  const binaries = findBinaries(account);
  checkVersion(dir, MAJOR_VERSION);
  return { dir, logFile: `${dir}.log`, lockFile: `${dir}.lock`, account, binaries };
}

export function clusterUrl(cluster: Cluster, port: number): string {
  const password = readFileSync(join(cluster.dir, PASSWORD_FILE), 'utf8').trim();
  return `postgres://${USER}:${password}@127.0.0.1:${port}/postgres?sslmode=disable`;
}

function checkVersion(dir: string, ours: string): void {
  if (!existsSync(dir)) return;
  const versionFile = join(dir, 'PG_VERSION');
  const theirs = existsSync(versionFile) ? readFileSync(versionFile, 'utf8').trim() : undefined;
  if (theirs !== undefined && theirs !== ours) {
    throw new Error(
      `${dir} holds data of Postgres ${theirs}, and this bucketsweep has Postgres ${ours}. Use the release that made ` +
        'it, move the data with pg_dump, or choose another --data-dir.',
    );
  }
  if (theirs === undefined || !existsSync(join(dir, PASSWORD_FILE))) {
    throw new Error(`${dir} is not a database that bucketsweep made. Move it away, or choose another --data-dir.`);
  }
}

/** Builds the folder under another name, so that it appears whole, password included, or not at all. */
export async function createCluster(cluster: Cluster, lockFd: number): Promise<void> {
  const staging = `${cluster.dir}.new`;
  await rm(staging, { recursive: true, force: true });
  const data = join(staging, 'data');
  await mkdir(data, { recursive: true, mode: 0o700 });
  await writeFile(join(staging, PASSWORD_FILE), `${randomBytes(24).toString('hex')}\n`, { mode: 0o600 });
  await sync(join(staging, PASSWORD_FILE));
  await handOver(staging, cluster.account);
  await runInitdb(cluster, data, lockFd);
  await rename(join(staging, PASSWORD_FILE), join(data, PASSWORD_FILE));
  await sync(data);
  await rename(data, cluster.dir);
  await sync(dirname(cluster.dir));
  await rm(staging, { recursive: true });
}

/** A restored backup or a mounted volume can have an owner or a mode that Postgres refuses. */
export async function repairPermissions({ dir, account }: Cluster): Promise<void> {
  const { uid, mode } = await stat(dir);
  if ((mode & 0o077) !== 0) await chmod(dir, 0o700);
  if (uid === 0) await handOver(dir, account);
}

async function runInitdb({ binaries, account }: Cluster, data: string, lockFd: number): Promise<void> {
  const args = [
    `--pgdata=${workingDirName(data, account)}`,
    `--pwfile=../${PASSWORD_FILE}`,
    `--username=${USER}`,
    '--auth=scram-sha-256',
    '--encoding=UTF8',
    '--locale=C',
  ];
  const initdb = spawn(binaries.initdb, args, {
    ...account,
    cwd: data,
    env: POSTGRES_ENV,
    stdio: ['ignore', 'ignore', 'pipe', lockFd],
    timeout: INITDB_TIMEOUT_MS,
  });
  let errors = '';
  initdb.stderr?.on('data', (chunk: Buffer) => {
    errors += chunk;
  });
  const [code, signal] = await once(initdb, 'close');
  if (code !== 0) throw new Error(`Cannot create the embedded database: ${errors.trim() || (signal ?? code)}`);
}

/** The folder itself goes last, so that an interrupted hand-over is repeated. */
async function handOver(dir: string, account: Account): Promise<void> {
  if (account === undefined) return;
  for (const entry of await readdir(dir, { withFileTypes: true })) {
    const path = join(dir, entry.name);
    await (entry.isDirectory() ? handOver(path, account) : lchown(path, account.uid, account.gid));
  }
  await lchown(dir, account.uid, account.gid);
}

async function sync(path: string): Promise<void> {
  const file = await open(path, 'r');
  await file.sync().finally(() => file.close());
}
