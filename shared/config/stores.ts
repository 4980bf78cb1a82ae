import { createStoreClient } from '../storage/client.ts';
import { storeLocation } from '../storage/rules.ts';
import type { StoreClient } from '../storage/types.ts';
import type { Config, StoreConfig } from './schema.ts';

export interface Store extends StoreConfig {
  name: string;
  location: string;
  client: StoreClient;
}

export type Stores = ReadonlyMap<string, Store>;

export function openStores(config: Config, env: NodeJS.ProcessEnv): Stores {
  return new Map(
    Object.entries(config.stores).map(([name, store]) => {
      const options = { ...store, timeoutMs: store.timeoutSeconds * 1000 };
      return [name, { ...store, name, location: storeLocation(options), client: createStoreClient(options, env) }];
    }),
  );
}

export async function closeStores(stores: Stores): Promise<void> {
  await Promise.all([...stores.values()].map((store) => store.client.close()));
}
