import { spawnSync } from 'node:child_process';
import { statSync } from 'node:fs';

/** Who runs Postgres, in the form that `spawn` takes. Undefined means the user that we are. */
export type Account = { uid: number; gid: number } | undefined;

const USUAL_NOBODY_ID = 65534;

/** Postgres refuses root. Root runs it as `nobody`, or as the user whose data it already is. */
export function postgresAccount(clusterDir: string): Account {
  const ourUid = process.geteuid?.();
  const owner = statSync(clusterDir, { throwIfNoEntry: false });
  if (ourUid !== 0) {
    if (owner === undefined || owner.uid === ourUid) return undefined;
    throw new Error(`${clusterDir} belongs to user ${owner.uid}. Run as the user who made it, or chown -R it to you.`);
  }
  if (owner !== undefined && owner.uid !== 0) return { uid: owner.uid | 0, gid: owner.gid | 0 };
  return { uid: nobodyId('-u'), gid: nobodyId('-g') };
}

function nobodyId(flag: '-u' | '-g'): number {
  const { status, stdout } = spawnSync('id', [flag, 'nobody'], { encoding: 'utf8' });
  // `spawn` takes signed ids, and macOS prints its -2 unsigned.
  return status === 0 ? Number(stdout) | 0 : USUAL_NOBODY_ID;
}

/**
 * How a process whose working directory is `dir` should name it. `spawn` enters the directory before it gives up root,
 * and this name needs no right to the folders above, which may be closed to the account.
 */
export function workingDirName(dir: string, account: Account): string {
  return account !== undefined && process.platform === 'linux' ? '/proc/self/cwd' : dir;
}

/** Keeps store credentials, and PG* settings meant for other servers, away from Postgres. */
export const POSTGRES_ENV = { PATH: '/usr/bin:/bin', LC_ALL: 'C', TZ: 'UTC' };
