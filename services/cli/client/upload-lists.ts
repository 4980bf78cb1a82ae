import { createReadStream } from 'node:fs';
import type { Client, ManifestQuery } from '../../../shared/client/index.ts';
import type { Manifest } from '../../../shared/jobs/manifest.ts';
import { asKeepWarning } from '../../../shared/selection/sweep-guards.ts';
import { asCommandError, CommandError } from '../exit.ts';
import { STDIN } from '../request/list-files.ts';
import { LIST_FLAGS, type RmFlags } from '../request/rm-flags.ts';
import type { BucketTargets } from '../request/targets.ts';
import type { Terminal } from '../terminal/terminal.ts';
import { withFlagNames } from '../views/flag-names.ts';
import { countOf } from '../views/format.ts';
import { showWarnings } from './show.ts';

export interface Uploading {
  terminal: Terminal;
  api: Client;
  flags: RmFlags;
}

/** Uploads --from or --prefixes-from, if either is given, and returns its id. */
export async function uploadSource(uploading: Uploading, targets: BucketTargets): Promise<string | undefined> {
  const { terminal, flags } = uploading;
  const file = flags.from ?? flags.prefixesFrom;
  if (file === undefined) return undefined;
  const base = targets.paths[0] || undefined;
  const namesPrefixes = flags.prefixesFrom !== undefined;
  const manifest = await upload(uploading, file, { base, folders: namesPrefixes ? 'true' : undefined });
  terminal.note(readText(manifest, namesPrefixes ? countOf(manifest.keys, 'prefix', 'prefixes') : undefined));
  showWarnings(terminal, manifest);
  for (const { scheme, line } of manifest.buckets) {
    if (!scheme || scheme.toLowerCase().startsWith(targets.provider)) continue;
    terminal.warn(`Line ${line} of the list says ${scheme}://, but the job is for ${targets.provider}://.`);
  }
  return manifest.id;
}

/** Returns their ids, in the order of the flags. */
export async function uploadKeepLists(uploading: Uploading, base: string | undefined): Promise<string[]> {
  const { terminal, flags } = uploading;
  const ids: string[] = [];
  for (const [index, file] of (flags.keepFrom ?? []).entries()) {
    const about = `Keep list ${index + 1} (${file === STDIN ? 'stdin' : file}): `;
    const manifest = await upload(uploading, file, { base }, about);
    terminal.note(about + readText(manifest));
    showWarnings(terminal, { warnings: manifest.warnings.map(asKeepWarning) }, about);
    ids.push(manifest.id);
  }
  return ids;
}

async function upload(
  { terminal, api, flags }: Uploading,
  file: string,
  reading: Pick<ManifestQuery, 'base' | 'folders'>,
  about = '',
): Promise<Manifest> {
  const body = file === STDIN ? terminal.io.stdin() : createReadStream(file);
  const query = { ...Object.fromEntries(LIST_FLAGS.map((name) => [name, flags[name]])), ...reading };
  if (terminal.liveColumns) terminal.live('Reading the list ');
  return api.manifests
    .upload(body, { ...query, signal: terminal.interrupt })
    .catch((thrown: Error) => {
      const error = asCommandError(thrown);
      throw error instanceof CommandError ? new CommandError(error.code, about + withFlagNames(error.message)) : error;
    })
    .finally(() => body.destroy());
}

function readText({ keys, duplicates, format }: Manifest, what = countOf(keys, 'key')): string {
  return `Read ${what} as ${format}${duplicates > 0 ? `, leaving out ${countOf(duplicates, 'duplicate')}` : ''}.`;
}
