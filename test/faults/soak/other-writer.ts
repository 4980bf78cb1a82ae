import { toText } from '../../../services/sandbox/store/byte-string.ts';
import type { Workload } from '../rig/workload.ts';

/**
 * Writes each of the keys again the moment that a delete takes it, and a new key beside it. Any later request that
 * takes those, as a repeat or a retry might, is wrong. Returns the ids of what it has written, by key.
 */
export function rewriteWhenDeleted({ bucket }: Pick<Workload, 'bucket'>, keys: Set<string>): Map<string, string> {
  const written = new Map<string, string>();
  const { catalog } = bucket;
  const set = catalog.set.bind(catalog);
  catalog.set = (bytes, history, linger) => {
    set(bytes, history, linger);
    const key = toText(bytes);
    if (!keys.has(key) || written.has(key)) return;
    for (const name of [key, `${key}.new`]) {
      written.set(name, '');
      queueMicrotask(() => written.set(name, bucket.put(name, { body: 'written since' })));
    }
  };
  return written;
}
