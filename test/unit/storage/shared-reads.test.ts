import { expect, test } from 'vitest';
import { shareReads } from '../../../shared/storage/shared-reads.ts';

/** Each request answers with what `value` was when it was sent, once the test lets it. */
function scripted() {
  const store = { value: 'first', requests: [] };
  const read = shareReads((name, signal) => {
    const { value } = store;
    return new Promise((resolve, reject) => {
      store.requests.push({ name, signal, answer: () => resolve(value), reject });
      signal?.addEventListener('abort', () => reject(signal.reason));
    });
  });
  return { store, read, sent: (count) => expect.poll(() => store.requests.length).toBe(count) };
}

test('a crowd shares a request that is sent after its last question, and waits for no earlier one', async () => {
  const { store, read, sent } = scripted();
  void read('a');
  void read('b');
  expect(store.requests.map(({ name }) => name)).toEqual(['a', 'b']);
  const crowd = [read('a'), read('a')];
  store.value = 'second';
  crowd.push(read('a'));

  await sent(3);
  store.value = 'third';
  const late = read('a');
  store.requests[2].answer();
  expect(await Promise.all(crowd)).toEqual(['second', 'second', 'second']);

  await sent(4);
  store.requests[3].reject(new Error('refused'));
  await expect(late).rejects.toThrow('refused');
});

test('one who leaves takes no answer from the others, and the last to leave ends the request', async () => {
  const { store, read, sent } = scripted();
  const [one, two] = [new AbortController(), new AbortController()];
  void read('a');
  const [first, second] = [read('a', one.signal), read('a', two.signal)];
  await sent(2);

  one.abort(new Error('one left'));
  await expect(first).rejects.toThrow('one left');
  expect(store.requests[1].signal.aborted).toBe(false);
  two.abort(new Error('two left'));
  await expect(second).rejects.toThrow('two left');
  expect(store.requests[1].signal.aborted).toBe(true);
});

test('a question that follows one which was given up still gets an answer', async () => {
  const { store, read } = scripted();
  const leaving = new AbortController();
  void read('a');
  const left = read('a', leaving.signal).catch(() => 'left');
  leaving.abort();
  const staying = read('a');

  const live = () => store.requests.slice(1).find(({ signal }) => !signal.aborted);
  await expect.poll(live).toBeDefined();
  live().answer();
  expect(await Promise.all([left, staying])).toEqual(['left', 'first']);
});
