import {
  chmodSync,
  chownSync,
  copyFileSync,
  existsSync,
  lstatSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  realpathSync,
  renameSync,
  rmSync,
  type Stats,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

const OTHERS_WRITE = 0o022;
const OTHERS_ENTER = 0o001;
const STICKY = 0o1000;
const READ_AND_RUN = 0o755;

const ourUid = (): number => process.geteuid?.() ?? 0;

/** Copies of a package, without its links, that everyone can read and only we can change. Each is made on demand. */
export function* cachedCopies(packageDir: string, name: string): Generator<string> {
  // Temporary folders come last because cleaners remove files from them under a running server.
  for (const base of [process.env.XDG_CACHE_HOME, '/var/cache', '/var/tmp', tmpdir()]) {
    if (!base || !existsSync(base)) continue;
    let copy: string | undefined;
    try {
      copy = ensureCopy(packageDir, join(realpathSync(base), `${name}-${ourUid()}`));
    } catch {
      // Read-only or full: the next folder may do.
    }
    if (copy !== undefined) yield copy;
  }
}

function ensureCopy(source: string, copy: string): string | undefined {
  if (!isSafePlace(dirname(copy))) return undefined;
  const existing = lstatSync(copy, { throwIfNoEntry: false });
  if (existing !== undefined) {
    if (!existing.isDirectory() || !isOursAlone(existing)) return undefined;
    if (isIntact(source, copy)) return copy;
    rmSync(copy, { recursive: true, force: true });
  }
  const staging = mkdtempSync(`${copy}.`);
  try {
    copyTree(source, staging);
    renameSync(staging, copy);
  } catch (error) {
    rmSync(staging, { recursive: true, force: true });
    // Another start may have finished its copy first.
    if (!existsSync(copy)) throw error;
  }
  return isIntact(source, copy) ? copy : undefined;
}

/** Whether anyone can get to the folder, and no other user can swap what we put in it. */
function isSafePlace(dir: string): boolean {
  const { uid, mode } = lstatSync(dir);
  const guarded = (uid === 0 || uid === ourUid()) && ((mode & OTHERS_WRITE) === 0 || (mode & STICKY) !== 0);
  const reachable = ourUid() !== 0 || (mode & OTHERS_ENTER) !== 0;
  return guarded && reachable && (dir === dirname(dir) || isSafePlace(dirname(dir)));
}

function isOursAlone(stats: Stats): boolean {
  return stats.uid === ourUid() && (stats.mode & OTHERS_WRITE) === 0;
}

function isIntact(source: string, copy: string): boolean {
  const original = lstatSync(source);
  if (original.isSymbolicLink()) return true;
  const copied = lstatSync(copy, { throwIfNoEntry: false });
  if (copied === undefined || !isOursAlone(copied)) return false;
  if (original.isFile()) return copied.isFile() && copied.size === original.size;
  return copied.isDirectory() && readdirSync(source).every((name) => isIntact(join(source, name), join(copy, name)));
}

function copyTree(source: string, copy: string): void {
  for (const entry of readdirSync(source, { withFileTypes: true })) {
    const [from, to] = [join(source, entry.name), join(copy, entry.name)];
    if (entry.isDirectory()) {
      mkdirSync(to);
      copyTree(from, to);
    } else if (entry.isFile()) {
      copyFileSync(from, to);
      // Root's copy of a file keeps the original's owner.
      chownSync(to, ourUid(), -1);
      chmodSync(to, READ_AND_RUN);
    }
  }
  chmodSync(copy, READ_AND_RUN);
}
