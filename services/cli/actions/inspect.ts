import type { AuditRecord } from '../../../shared/client/index.ts';
import { LARGEST_PAGE } from '../../../shared/client/listing.ts';
import type { Job } from '../../../shared/jobs/job.ts';
import { isRestore, restoreResult } from '../../../shared/jobs/linked.ts';
import type { ConnectFlags } from '../client/connection.ts';
import { follow } from '../client/follow.ts';
import { showJob } from '../client/show.ts';
import { find, routesOf } from '../client/subject.ts';
import { withConnection } from '../connect.ts';
import { EXIT, exitCodeOf, usageError } from '../exit.ts';
import { parseUri } from '../request/uri.ts';
import type { Terminal } from '../terminal/terminal.ts';
import { columns, formatCount, time } from '../views/format.ts';
import { sourceText } from '../views/plan.ts';

export interface JobsFlags extends ConnectFlags {
  state?: Job['state'];
  bucket?: string;
  label?: string[];
  group?: string;
  policy?: string;
  limit: number;
}

const READ = { type: 'read' } as const;

export function jobs(terminal: Terminal, flags: JobsFlags): Promise<number> {
  const { state, store, bucket, label, group, policy, limit } = flags;
  return withConnection(terminal, flags, READ, async ({ api }) => {
    const found: Job[] = [];
    for await (const job of api.jobs.list({
      state,
      store,
      bucket,
      label,
      group,
      policy,
      limit: Math.min(limit + 1, LARGEST_PAGE),
      ...terminal.reading,
    })) {
      if (found.push(job) > limit) break;
    }
    const items = found.slice(0, limit);
    const hasGroups = items.some(({ groupId }) => groupId);
    const hasRestores = items.some(isRestore);
    const rows = items.map((job) => {
      const { planned, deleted, marked, failed } = job.counts;
      return [
        job.id,
        time(job.createdAt),
        job.state === 'scheduled' && job.scheduledFor ? `scheduled for ${time(job.scheduledFor)}` : job.state,
        ...[planned, isRestore(job) ? 0 : deleted, marked, failed].map(formatCount),
        ...(hasRestores ? [formatCount(isRestore(job) ? deleted : 0)] : []),
        sourceText(job),
        job.groupId ?? '',
      ];
    });
    const head = [
      'JOB',
      'SUBMITTED',
      'STATE',
      'PLANNED',
      'DELETED',
      'MARKED',
      'FAILED',
      ...(hasRestores ? ['MARKERS REMOVED'] : []),
      'TARGET',
      hasGroups ? 'GROUP' : '',
    ];
    terminal.result({ items }, items.length > 0 ? columns([head, ...rows]) : ['No jobs.']);
    if (found.length > limit) terminal.note('There are more. Raise --limit to see them.');
    return EXIT.ok;
  });
}

export function status(terminal: Terminal, id: string, flags: ConnectFlags & { watch?: boolean }): Promise<number> {
  return withConnection(terminal, flags, READ, async (connection) => {
    const now = await find(connection.api, id, terminal.reading);
    const job = flags.watch ? await follow(terminal, connection, now) : now;
    await showJob(terminal, connection, job);
    return flags.watch ? exitCodeOf(job) : EXIT.ok;
  });
}

export function history(terminal: Terminal, id: string, flags: ConnectFlags): Promise<number> {
  return withConnection(terminal, flags, READ, async ({ api }) => {
    const subject = await find(api, id, terminal.reading);
    const items = await routesOf(api, subject).history(id, terminal.reading).all();
    const rows = items.map(({ at, action, actor, reason }) => [time(at), action, actor ?? '-', reason ?? '']);
    terminal.result({ items }, columns([['TIME', 'ACTION', 'BY', 'REASON'], ...rows]));
    return EXIT.ok;
  });
}

export function audit(terminal: Terminal, uri: string, flags: ConnectFlags): Promise<number> {
  const { bucket, path: key } = parseUri(uri);
  if (key === '') throw usageError('The URI names no key. Give one, as in s3://bucket/key.');
  return withConnection(terminal, flags, READ, async ({ api }) => {
    const items = await api.audit({ bucket, key, ...terminal.reading }).all();
    const rows = items.map((item) => [
      time(item.at ?? item.createdAt),
      outcomeText(item) + (item.cause ? ` (${item.cause})` : '') + (item.dryRun ? ', dry run' : ''),
      item.versionId ?? '-',
      item.jobId,
      item.store,
      item.createdBy,
      item.approvedBy ?? '-',
      item.reason ?? '',
    ]);
    const head = ['TIME', 'OUTCOME', 'VERSION', 'JOB', 'STORE', 'BY', 'APPROVED BY', 'REASON'];
    terminal.result({ items }, items.length > 0 ? columns([head, ...rows]) : ['No job has a record of this key.']);
    return EXIT.ok;
  });
}

function outcomeText(record: AuditRecord): string {
  if (!record.restores) return record.outcome;
  return record.outcome === 'deleted' ? restoreResult(record) : `restore ${record.outcome}`;
}
