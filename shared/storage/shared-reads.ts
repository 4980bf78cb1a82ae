import { setTimeout as sleep } from 'node:timers/promises';

const SPACING_MS = 25;

type Read<Value> = (name: string, signal: AbortSignal | undefined) => Promise<Value>;

interface Gathering<Value> {
  answer: Promise<Value>;
  askers: number;
  abandon: AbortController;
}

/**
 * Lets a crowd that asks the same question share a request. It is sent only after the last of them has asked, so no
 * answer is older than its question. A lone question goes at once.
 */
export function shareReads<Value>(read: Read<Value>): Read<Value> {
  /** The names that were asked for just now, each with those who wait for its next request. */
  const recent = new Map<string, { rest: Promise<unknown>; next?: Gathering<Value> }>();

  const send = (name: string, signal: AbortSignal | undefined, isAlone: boolean): Promise<Value> => {
    const answer = read(name, signal);
    // One who asks twice in a row is no crowd.
    const rest = Promise.race([sleep(SPACING_MS), ...(isAlone ? [answer.catch(() => undefined)] : [])]);
    recent.set(name, { rest });
    void rest.then(() => recent.get(name)?.next ?? recent.delete(name));
    return answer;
  };

  return async (name, signal) => {
    signal?.throwIfAborted();
    const last = recent.get(name);
    if (!last) return send(name, signal, true);
    if (!last.next || last.next.abandon.signal.aborted) {
      const abandon = new AbortController();
      last.next = { answer: last.rest.then(() => send(name, abandon.signal, false)), askers: 0, abandon };
    }
    return join(last.next, signal);
  };
}

/** The request is given up once everyone who asked has left. */
function join<Value>(gathering: Gathering<Value>, signal: AbortSignal | undefined): Promise<Value> {
  gathering.askers++;
  return new Promise((resolve, reject) => {
    const leave = (): void => {
      if (--gathering.askers === 0) gathering.abandon.abort();
      reject(signal?.reason);
    };
    signal?.addEventListener('abort', leave);
    gathering.answer.then(resolve, reject).finally(() => signal?.removeEventListener('abort', leave));
  });
}
