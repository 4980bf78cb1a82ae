import { isAtRest } from '../../../shared/jobs/state.ts';
import type { Terminal } from '../terminal/terminal.ts';
import { progressView } from '../views/progress.ts';
import type { Connection } from './connection.ts';
import { routesOf, type Subject } from './subject.ts';

/** Shows progress until the work stops or needs a person. An interrupt rejects, and leaves the work as it is. */
export async function follow<Followed extends Subject>(
  terminal: Terminal,
  { api, hasWorker }: Pick<Connection, 'api' | 'hasWorker'>,
  from: Followed,
  onChange?: (seen: Followed) => Promise<void>,
): Promise<Followed> {
  const show = progressView(terminal);
  let subject = from;
  while (!isAtRest(subject) && hasWorker()) {
    await onChange?.(subject);
    show(subject);
    terminal.interrupt.throwIfAborted();
    const wait = terminal.liveColumns ? 0.2 : 1;
    subject = (await routesOf(api, from).get(from.id, { wait, ...terminal.reading })) as Followed;
  }
  terminal.live('');
  return subject;
}
