import { accessSync, constants, createReadStream, statSync } from 'node:fs';
import type { Manifest } from '../../../shared/jobs/manifest.ts';
import type { Api } from '../client/api.ts';
import { drive, requireConsent } from '../client/drive.ts';
import { showWarnings } from '../client/show.ts';
import { withConnection } from '../connect.ts';
import { CommandError, usageError } from '../exit.ts';
import { LIST_FLAGS, type RmFlags } from '../request/rm-flags.ts';
import { withBase } from '../request/source.ts';
import { buildSubmission } from '../request/submission.ts';
import { parseUri, type Target } from '../request/uri.ts';
import type { Terminal } from '../terminal/terminal.ts';
import { withFlagNames } from '../views/flag-names.ts';
import { counted } from '../views/format.ts';

export async function rm(terminal: Terminal, uri: string, flags: RmFlags): Promise<number> {
  const target = withBase(parseUri(uri), flags);
  const { submission, warnings } = buildSubmission(target, flags);
  const asks = !(flags.yes || flags.dryRun || flags.requestApproval);
  if (asks && flags.detach)
    throw usageError('--detach cannot wait to ask. Add --yes, --dry-run or --request-approval.');
  if (asks) requireConsent(terminal, false, flags.from === '-');
  if (flags.from !== undefined && flags.from !== '-') checkReadable(flags.from);
  for (const warning of warnings) terminal.warn(warning);

  return withConnection(terminal, flags, { type: 'start', target }, async (connection) => {
    const { api, store } = connection;
    const manifest = flags.from === undefined ? undefined : await uploadList(terminal, api, target, flags.from, flags);
    const source = manifest ? { type: 'manifest', manifestId: manifest.id } : submission.source;
    const job = await api.create('/v1/jobs', { ...submission, store, source });
    // Said at once, so that the id is known whatever becomes of this process.
    if (!flags.detach) terminal.note(`Submitted job ${job.id}`);
    return drive(terminal, connection, job, { consent: asks ? 'ask' : 'leave', detach: flags.detach });
  });
}

function checkReadable(file: string): void {
  try {
    accessSync(file, constants.R_OK);
  } catch (error) {
    throw new CommandError(
      'unreadable_list',
      `Cannot read the list ${file} (${(error as NodeJS.ErrnoException).code}).`,
    );
  }
  if (statSync(file).isDirectory())
    throw new CommandError('unreadable_list', `${file} is a folder, not a list of keys.`);
}

async function uploadList(
  terminal: Terminal,
  api: Api,
  target: Target,
  from: string,
  flags: RmFlags,
): Promise<Manifest> {
  const body = from === '-' ? terminal.io.stdin() : createReadStream(from);
  const query = {
    ...Object.fromEntries(LIST_FLAGS.map((name) => [name, flags[name]])),
    base: target.path || undefined,
  };
  if (terminal.liveColumns) terminal.live('Reading the list ');
  const manifest = await api
    .upload<Manifest>('/v1/manifests', query, body)
    .catch((error: unknown) => {
      throw error instanceof CommandError ? new CommandError(error.code, withFlagNames(error.message)) : error;
    })
    .finally(() => body.destroy());

  const repeats = manifest.duplicates > 0 ? `, leaving out ${counted(manifest.duplicates, 'duplicate')}` : '';
  terminal.note(`Read ${counted(manifest.keys, 'key')} as ${manifest.format}${repeats}.`);
  showWarnings(terminal, manifest);
  for (const { scheme, line } of manifest.buckets) {
    if (!scheme || scheme.toLowerCase().startsWith(target.provider)) continue;
    terminal.warn(`Line ${line} of the list says ${scheme}://, but the job is for ${target.provider}://.`);
  }
  return manifest;
}
