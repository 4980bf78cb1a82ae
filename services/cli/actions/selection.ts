import type { Jobs, Listing } from '../../../shared/client/index.ts';
import type { Member } from '../../../shared/jobs/group.ts';
import type { JobRequest } from '../../../shared/jobs/request.ts';
import type { PrefixCount, Retained } from '../../../shared/jobs/selection.ts';
import type { ConnectFlags } from '../client/connection.ts';
import { find, isGroup, kindOf } from '../client/subject.ts';
import { withConnection } from '../connect.ts';
import { CommandError, EXIT } from '../exit.ts';
import { showKey } from '../terminal/escape.ts';
import { printList } from '../terminal/print-list.ts';
import type { Terminal } from '../terminal/terminal.ts';
import { formatBytes, formatCount, time } from '../views/format.ts';
import { reasonsText } from '../views/selection.ts';

/** One of the lists that a sealed plan has beside its entries. */
interface PlanList<Item> {
  read(jobs: Jobs, id: string): Listing<Item>;
  isIn(request: JobRequest): boolean;
  lack: string;
  /** The whole list, for a job that has none stored. */
  known?(job: Member): Item[] | undefined;
  wanted?(item: Item): boolean;
  head: string;
  /** `place` goes before the name: the bucket, where there are several. */
  line(item: Item, place: string): string;
}

const figures = (keys: string, bytes: string): string => `${keys.padStart(11)}  ${bytes.padStart(10)}`;

export function prefixes(terminal: Terminal, id: string, flags: ConnectFlags & { empty?: boolean }): Promise<number> {
  return print<PrefixCount>(terminal, id, flags, {
    read: (jobs, id) => jobs.prefixes(id, terminal.reading),
    isIn: ({ source }) => source.type === 'prefix' || source.type === 'prefixes',
    lack: 'names no prefix',
    known: ({ request: { source }, counts, bytes }) =>
      source.type === 'prefix'
        ? [{ prefix: source.prefix, keys: counts.planned, bytes: bytes?.planned ?? 0 }]
        : undefined,
    wanted: ({ keys }) => !flags.empty || keys === 0,
    head: `${figures('PLANNED', 'SIZE')}  PREFIX`,
    line: ({ prefix, keys, bytes }, place) =>
      `${figures(formatCount(keys), formatBytes(bytes))}  ${showKey(place + prefix)}`,
  });
}

export function retained(terminal: Terminal, id: string, flags: ConnectFlags): Promise<number> {
  return print<Retained>(terminal, id, flags, {
    read: (jobs, id) => jobs.retained(id, terminal.reading),
    isIn: ({ retain }) => retain !== undefined,
    lack: 'has no rule such as --keep-last',
    head: `${'MODIFIED'.padEnd(20)}  ${figures('KEYS', 'SIZE')}  ${'WHY'.padEnd(28)}  NAME`,
    line: (unit, place) =>
      [
        (unit.modifiedAt ? time(unit.modifiedAt) : '-').padEnd(20),
        figures(formatCount(unit.keys), formatBytes(unit.bytes)),
        reasonsText(unit).padEnd(28),
        showKey(place + unit.name),
      ].join('  '),
  });
}

function print<Item>(terminal: Terminal, id: string, flags: ConnectFlags, list: PlanList<Item>): Promise<number> {
  return withConnection(terminal, flags, { type: 'read' }, async ({ api }) => {
    const subject = await find(api, id, terminal.reading);
    const jobs = (isGroup(subject) ? subject.jobs : [subject]).filter(({ request }) => list.isIn(request));
    if (jobs.length === 0) throw new CommandError('not_found', `The ${kindOf(subject)} ${list.lack}.`);
    if (jobs.some(({ planDigest }) => planDigest === null)) {
      throw new CommandError('invalid_state', `The ${kindOf(subject)} is ${subject.state}, and has no sealed plan.`);
    }
    async function* rows(): AsyncGenerator<[unknown, string]> {
      for (const job of jobs) {
        const { id: jobId, store, bucket } = job;
        const items = list.known?.(job) ?? list.read(api.jobs, jobId);
        for await (const item of items) {
          if (list.wanted?.(item) === false) continue;
          if (isGroup(subject)) yield [{ jobId, store, bucket, ...item }, list.line(item, `${bucket}/`)];
          else yield [item, list.line(item, '')];
        }
      }
    }
    await printList(terminal, list.head, rows());
    return EXIT.ok;
  });
}
