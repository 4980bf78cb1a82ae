import { BucketsweepError, causeText, hasCode } from './error.ts';
import type { Transport } from './transport.ts';
import type { Abortable, Group, Job, ReportQuery } from './types.ts';

const LINE_FEED = 0x0a;
/** The server says nothing while it searches a long report for one outcome. */
const SILENCE_MS = 3_600_000;

/** Throws instead of ending if the report is cut. Records are counted too, as a proxy can make a cut look clean. */
export async function* readReport(
  transport: Transport,
  path: string,
  { signal, ...query }: ReportQuery & Abortable = {},
): AsyncGenerator<Uint8Array> {
  let subject = await transport.get<Job | Group>(path, { signal });
  const call = { method: 'GET', path: `${path}/report`, query, signal, silenceMs: SILENCE_MS } as const;
  const reply = await transport.persist(() => transport.send(call), signal);
  let records = query.format === 'csv' ? -1 : 0;
  let lastByte = LINE_FEED;
  try {
    for await (const chunk of reply.chunks) {
      records += countLines(chunk);
      lastByte = chunk.at(-1) ?? lastByte;
      yield chunk;
    }
  } catch (error) {
    throw hasCode(error, 'unreachable') ? cut(causeText(error.cause), error.cause) : error;
  }
  if (!subject.finishedAt && reply.header('report-final') === 'true') subject = await transport.get(path, { signal });
  const expected = subject.counts[query.outcome ?? 'planned'];
  const isFixed = subject.finishedAt !== null || (subject.planDigest !== null && query.outcome === undefined);
  if (isFixed && records !== expected) throw cut(`${Math.max(0, records)} of ${expected} records came`);
  if (records < 0 || lastByte !== LINE_FEED) throw cut('its last line has no end');
}

export function countLines(chunk: Uint8Array): number {
  let lines = 0;
  for (let at = chunk.indexOf(LINE_FEED); at >= 0; at = chunk.indexOf(LINE_FEED, at + 1)) lines++;
  return lines;
}

function cut(why: string, cause?: unknown): BucketsweepError {
  const detail = `The report broke off (${why}), so it is not whole. Export it again.`;
  return new BucketsweepError('report_cut', detail, { cause });
}
