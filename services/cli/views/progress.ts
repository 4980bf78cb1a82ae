import { FAULTS } from '../../../shared/faults/fault.ts';
import { isRestore } from '../../../shared/jobs/linked.ts';
import { isGroup, type Subject } from '../client/subject.ts';
import type { Terminal } from '../terminal/terminal.ts';
import { duration, formatCount } from './format.ts';

const PLAIN_LINE_MS = 10_000;
const SILENCE_SECONDS = 10;
const BAR_CELLS = { least: 8, most: 30 };

/** A line redrawn in place on a terminal; elsewhere a plain one for each phase, and then now and again. */
export function progressView(terminal: Terminal): (job: Subject) => void {
  let first: { found: number; atMs: number } | undefined;
  let printed = { state: '', atMs: 0 };
  return (job) => {
    const atMs = performance.now();
    first ??= { found: job.found, atMs };
    const foundPerSecond = ((job.found - first.found) * 1000) / Math.max(1, atMs - first.atMs);
    const line = progressLine(job, foundPerSecond, terminal.liveColumns);
    if (terminal.liveColumns) return terminal.live(line);
    if (job.state === printed.state && atMs - printed.atMs < PLAIN_LINE_MS) return;
    printed = { state: job.state, atMs };
    terminal.note(line);
  };
}

export function progressLine(job: Subject, foundPerSecond: number, room?: number): string {
  const { planned, pending, failed } = job.counts;
  // A group tells neither its pace nor the time of its last progress.
  const single = isGroup(job) ? undefined : job;
  const silentSeconds = single ? (Date.now() - Date.parse(single.lastProgressAt ?? job.createdAt)) / 1000 : 0;
  const fault = job.warnings.find(({ code }) => code in FAULTS);
  const silence = single
    ? silentSeconds > SILENCE_SECONDS && `no progress for ${duration(silentSeconds)}${fault ? `: ${fault.code}` : ''}`
    : (fault?.code ?? false);
  const line = (...parts: (string | false)[]): string => parts.filter(Boolean).join('  ');
  if (job.state === 'planning') {
    return line(
      'Planning',
      `${formatCount(job.found)} found`,
      foundPerSecond > 0 && `${formatCount(foundPerSecond)}/s`,
      silence,
    );
  }
  if (job.state === 'verifying') return line('Verifying', `${formatCount(planned)} entries`, silence);
  if (job.state !== 'running') return line('Stopping', `${formatCount(job.inFlight)} in flight`);

  const share = planned === 0 ? 1 : (planned - pending) / planned;
  const phase = single && isRestore(single) ? 'Restoring' : 'Deleting';
  const figures = line(
    `${Math.floor(share * 100)}%`.padStart(room ? 4 : 0),
    `${formatCount(planned - pending)}/${formatCount(planned)}`,
    failed > 0 && `${formatCount(failed)} failed`,
    silence || (single !== undefined && `${formatCount(single.keysPerSecond ?? 0)}/s`),
    !silence && typeof single?.etaSeconds === 'number' && `ETA ${duration(single.etaSeconds)}`,
  );
  // Room for the figures at their longest, so that the bar keeps its length as they grow.
  const cells = Math.min(BAR_CELLS.most, (room ?? 0) - 2 * formatCount(planned).length - 52);
  const filled = Math.floor(share * cells);
  return line(phase, cells >= BAR_CELLS.least && '█'.repeat(filled) + '░'.repeat(cells - filled), figures);
}
