import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';

/** A home folder with these files in it, for the length of one test. */
export function scratchHome(files: Record<string, string> = {}) {
  const HOME = mkdtempSync(join(tmpdir(), 'bucketsweep-home-'));
  onTestFinished(() => rmSync(HOME, { recursive: true }));
  const write = (name: string, text: string) => {
    mkdirSync(dirname(join(HOME, name)), { recursive: true });
    writeFileSync(join(HOME, name), text);
    return join(HOME, name);
  };
  for (const [name, text] of Object.entries(files)) write(name, text);
  return { HOME, write };
}
