import { BucketsweepError } from './error.ts';
import { parseJson, type Reply } from './exchange.ts';
import { SILENCE_MS, type Transport } from './transport.ts';
import type { Abortable, Job } from './types.ts';

/** Each message is the whole job, so a new connection makes up for whatever the last one missed. */
export async function* followEvents(
  transport: Transport,
  path: string,
  { signal }: Abortable = {},
): AsyncGenerator<Job> {
  let last = '';
  for (let backOff = transport.outage(signal); ; ) {
    try {
      const reply = await transport.send({ method: 'GET', path: `${path}/events`, signal, silenceMs: SILENCE_MS });
      for await (const message of messagesOf(reply)) {
        backOff = transport.outage(signal);
        if (message === last) continue;
        last = message;
        const job = parseJson<Job>(message);
        yield job;
        if (job.finishedAt) return;
      }
      throw new BucketsweepError('unreachable', 'The server ended the events before the job had finished.');
    } catch (error) {
      await backOff(error);
    }
  }
}

/** The data of each server-sent event. One that the connection cut short is dropped. */
async function* messagesOf({ chunks }: Reply): AsyncGenerator<string> {
  const decoder = new TextDecoder();
  let rest = '';
  for await (const chunk of chunks) {
    const events = (rest + decoder.decode(chunk, { stream: true })).split(/\r?\n\r?\n/);
    rest = events.pop() ?? '';
    for (const event of events) {
      const data = event.split(/\r?\n/).filter((line) => line.startsWith('data:'));
      if (data.length > 0) yield data.map((line) => line.slice('data:'.length)).join('\n');
    }
  }
}
