import { createHash } from 'node:crypto';
import { mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Provider } from '../../../shared/storage/types.ts';
import { CommandError } from '../exit.ts';

/** The settings that flags and variables can give a store. None is a secret. */
export interface AmbientSettings {
  provider: Provider;
  region?: string;
  endpoint?: string;
  addressing?: 'virtual' | 'path' | 'domain';
  buckets?: string[];
  caFile?: string;
  requesterPays?: boolean;
}

/** How to make a job's store again in a later command, from any folder. */
export type Recipe = { configFile?: string } & ({ store: string } | { settings: AmbientSettings; profile?: string });

/** The digest keeps two stores of one name, or of none, from being taken for each other. */
export function recipeName(recipe: Recipe): string {
  const label = 'store' in recipe ? recipe.store.slice(0, 50) : recipe.settings.provider;
  return `${label}@${createHash('sha256').update(JSON.stringify(recipe)).digest('hex').slice(0, 10)}`;
}

export function keepRecipe(folder: string, recipe: Recipe): void {
  const path = pathOf(folder, recipeName(recipe));
  mkdirSync(join(folder, 'stores'), { recursive: true, mode: 0o700 });
  writeFileSync(`${path}.new`, `${JSON.stringify(recipe, null, 2)}\n`, { mode: 0o600, flush: true });
  renameSync(`${path}.new`, path);
}

export function readRecipe(folder: string, name: string): Recipe {
  const path = pathOf(folder, name);
  try {
    const recipe = JSON.parse(readFileSync(path, 'utf8')) as Recipe;
    if (recipeName(recipe) === name) return recipe;
  } catch {
    // A missing file and a damaged one have the same remedy.
  }
  throw new CommandError('unknown_store', `${path} is missing or was changed. Cancel the job, and run rm again.`);
}

function pathOf(folder: string, name: string): string {
  return join(folder, 'stores', `${name}.json`);
}
