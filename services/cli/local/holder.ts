import { readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Address } from '../client/open.ts';

/** How to reach the command that holds the ledger. Its token is made for that one run. */
export interface Holder extends Address {
  pid: number;
  runsJob: boolean;
}

const FILE = 'holder.json';

export function announceHolder(folder: string, holder: Holder): void {
  const path = join(folder, FILE);
  writeFileSync(`${path}.new`, JSON.stringify(holder), { mode: 0o600 });
  renameSync(`${path}.new`, path);
}

export function withdrawHolder(folder: string): void {
  rmSync(join(folder, FILE), { force: true });
}

/** Undefined while the holder is starting or stopping. What a killed one left behind does not match the lock. */
export function readHolder(folder: string): Holder | undefined {
  try {
    const holder = JSON.parse(readFileSync(join(folder, FILE), 'utf8')) as Holder;
    return holder.pid === Number(readFileSync(join(folder, 'service.lock'), 'utf8')) ? holder : undefined;
  } catch {
    return undefined;
  }
}
