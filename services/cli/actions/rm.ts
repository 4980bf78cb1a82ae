import type { Client } from '../../../shared/client/index.ts';
import { MAX_GROUP_JOBS } from '../../../shared/jobs/group.ts';
import type { Submission } from '../../../shared/jobs/request.ts';
import { drive, requireConsent } from '../client/drive.ts';
import { kindOf, type Subject } from '../client/subject.ts';
import { uploadKeepLists, uploadSource } from '../client/upload-lists.ts';
import { requireServer, withConnection } from '../connect.ts';
import { asCommandError, CommandError, usageError } from '../exit.ts';
import { keepListBase } from '../request/keep.ts';
import { listFiles, STDIN, statList } from '../request/list-files.ts';
import type { RmFlags } from '../request/rm-flags.ts';
import { buildSubmissions } from '../request/submission.ts';
import { parseTargets } from '../request/targets.ts';
import type { Terminal } from '../terminal/terminal.ts';
import { withFlagNames } from '../views/flag-names.ts';

export async function rm(terminal: Terminal, uris: string[], flags: RmFlags): Promise<number> {
  const targets = parseTargets(uris, flags);
  if (targets.length > MAX_GROUP_JOBS) throw usageError(`One command takes up to ${MAX_GROUP_JOBS} buckets.`);
  const { submissions, warnings } = buildSubmissions(targets, flags);
  if (flags.notBefore) requireServer(terminal, '--not-before needs a server to start the job at its time.');
  if (flags.eraseAfter) requireServer(terminal, '--erase-after needs a server to do the erasing at its time.');
  const keepBase = keepListBase(targets, flags);
  const asks = !(flags.yes || flags.dryRun || flags.requestApproval);
  if (asks && flags.detach)
    throw usageError('--detach cannot wait to ask. Add --yes, --dry-run or --request-approval.');
  const files = listFiles(flags);
  if (asks) requireConsent(terminal, false, files.includes(STDIN));
  for (const file of files) statList(file);
  for (const warning of warnings) terminal.warn(warning);

  return withConnection(terminal, flags, { type: 'start', targets }, async (connection) => {
    const { api, stores } = connection;
    const uploading = { terminal, api, flags };
    const sourceId = targets[0] && (await uploadSource(uploading, targets[0]));
    const keepIds = await uploadKeepLists(uploading, keepBase);
    const requests = submissions.map((submission, index) => ({
      ...withLists(submission, sourceId, keepIds),
      store: stores[index] ?? '',
    }));
    terminal.interrupt.throwIfAborted();
    const subject = await submit(api, requests);
    // Said at once, so that the id is known whatever becomes of this process.
    if (!flags.detach) terminal.note(`Submitted ${kindOf(subject)} ${subject.id}`);
    return drive(terminal, connection, subject, { consent: asks ? 'ask' : 'leave', detach: flags.detach });
  });
}

function withLists(submission: Submission, sourceId: string | undefined, keepIds: string[]): Submission {
  const { source, keep } = submission;
  const lists = keep?.lists.map((list, index) =>
    list.manifestId ? { ...list, manifestId: keepIds[index] ?? '' } : list,
  );
  return {
    ...submission,
    source: sourceId && 'manifestId' in source ? { ...source, manifestId: sourceId } : source,
    keep: keep && lists && { ...keep, lists },
  };
}

async function submit(api: Client, jobs: Submission[]): Promise<Subject> {
  const [first, another] = jobs;
  const { approval, dryRun, notBefore, reason, labels, maxKeys, maxBytes } = first ?? {};
  const group = { jobs, approval, dryRun, notBefore, reason, labels, maxKeys, maxBytes };
  try {
    return await (first && !another ? api.jobs.submit(first) : api.groups.submit(group));
  } catch (thrown) {
    const error = asCommandError(thrown as Error);
    if (!(error instanceof CommandError)) throw error;
    const detail = error.message.replace(/^jobs\[(\d+)\][.:]? ?/, (_, index) => `In ${jobs[Number(index)]?.bucket}: `);
    const list = first?.source.type === 'prefixes' ? '--prefixes-from' : '--from';
    throw new CommandError(error.code, withFlagNames(detail).replace(/^source\.manifestId/, list));
  }
}
