/** Reads at least `size` units ahead, if there are that many. `all` replays them and continues with the rest. */
export async function peek<T extends { length: number }>(
  source: AsyncIterable<T>,
  size: number,
): Promise<{ head: T[]; ended: boolean; all: AsyncIterable<T> }> {
  const iterator = source[Symbol.asyncIterator]();
  const head: T[] = [];
  let ended = false;
  for (let seen = 0; seen < size && !ended; ) {
    const next = await iterator.next();
    if (next.done) {
      ended = true;
    } else {
      head.push(next.value);
      seen += next.value.length;
    }
  }
  async function* replay(): AsyncGenerator<T> {
    try {
      yield* head;
      if (!ended) yield* { [Symbol.asyncIterator]: () => iterator };
    } finally {
      await iterator.return?.();
    }
  }
  return { head, ended, all: replay() };
}
