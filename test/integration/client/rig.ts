import { createClient } from '../../../shared/client/index.ts';
import { numbered, prefixSource } from '../../support/api.ts';
import { useService } from '../../support/service.ts';
import { useProxy } from './proxy.ts';

/** The real service, with a policy named `nightly`, and clients that reach it through a proxy. */
export function useClient() {
  const world = useService((sandbox) => {
    sandbox.createBucket('nightly');
    const job = { store: 's3', bucket: 'nightly', source: prefixSource('p/') };
    return { policies: { nightly: { schedule: '0 3 1 1 *', job } } };
  });
  const proxy = useProxy(world.url);
  return {
    world,
    proxy,
    connect: (options = {}) => createClient({ url: `${proxy.url}/`, token: 'admin-token', ...options }),
    /** A new bucket, and the request that empties it. */
    filled(count: number, more = {}, bucketOptions = {}) {
      const bucket = world.bucket(bucketOptions);
      bucket.putMany(numbered(count), { size: 10, modifiedMs: 0 });
      return { bucket, request: { store: 's3', bucket: bucket.name, source: prefixSource('p/'), ...more } };
    },
  };
}

export async function collect<Item>(items: AsyncIterable<Item>) {
  const all: Item[] = [];
  for await (const item of items) all.push(item);
  return all;
}

export const TOMORROW = new Date(Date.now() + 86_400_000).toISOString();
