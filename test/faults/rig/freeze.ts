import { type Launched, until } from '../../support/processes.ts';

const STOP = `() => {
  process.stdout.write('{"level":30,"msg":"frozen"}\\n');
  process.kill(process.pid, 'SIGSTOP');
}`;

export const preload = (source: string) => ['--import', `data:text/javascript,${encodeURIComponent(source)}`];

export const FREEZABLE = preload(`process.on('SIGUSR2', ${STOP})`);

/** Freezes a worker when it has recorded its first batch delete, and not yet written it. */
export const FREEZE_BEFORE_SENDING = preload(`import { subscribe } from 'node:diagnostics_channel';
  let posts = 0;
  subscribe('undici:request:create', ({ request }) => request.method === 'POST' && ++posts === 1 && (${STOP})());`);

export const timesFrozen = (one: Launched) => one.output().split('"msg":"frozen"').length - 1;

/**
 * Has a process SIGSTOP itself between two turns of its event loop. From outside, the signal now and then lands between
 * the last check of a lease and the write to the socket, which no client can guard (docs/reliability.md, Limits).
 */
export async function freeze(one: Launched) {
  const before = timesFrozen(one);
  one.signal('SIGUSR2');
  await until(`${one.name} to freeze`, () => timesFrozen(one) > before);
}
