import type { Folder } from './folder.ts';

/** `differs`: the store is unusual, and bucketsweep copes. `fails`: it needs a person. */
type Verdict = 'holds' | 'differs' | 'fails' | 'untested';

/** It names no bucket, key or account, and of the store's words only its error codes, so it can be passed on. */
export interface Finding {
  verdict: Verdict;
  detail: string;
  /** For the store's configuration. */
  settings?: Record<string, boolean>;
}

export interface Check {
  name: string;
  /** Why it cannot be made here, if it cannot. */
  unless?(folder: Folder): string | false;
  run(folder: Folder): Promise<Finding>;
}

export const holds = (detail: string): Finding => ({ verdict: 'holds', detail });
export const differs = (detail: string): Finding => ({ verdict: 'differs', detail });
export const fails = (detail: string): Finding => ({ verdict: 'fails', detail });
export const untested = (detail: string): Finding => ({ verdict: 'untested', detail });

export function areSame(a: string[], b: string[]): boolean {
  return a.length === b.length && a.every((text, index) => text === b[index]);
}
