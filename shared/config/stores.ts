import { createStoreClient } from '../storage/client.ts';
import { storeLocation } from '../storage/rules.ts';
import type { StoreClient } from '../storage/types.ts';
import type { Config, StoreConfig } from './schema.ts';

export interface Store extends StoreConfig {
  name: string;
  location: string;
  client: StoreClient;
}

/** A reload changes its entries, so a store is looked up each time that it is needed. */
export type Stores = ReadonlyMap<string, Store>;

export function openStores(config: Config, env: NodeJS.ProcessEnv): Map<string, Store> {
  return new Map(Object.entries(config.stores).map(([name, store]) => [name, openStore(name, store, env)]));
}

export function openStore(name: string, store: StoreConfig, env: NodeJS.ProcessEnv): Store {
  const options = { ...store, timeoutMs: store.timeoutSeconds * 1000 };
  return { ...store, name, location: storeLocation(options), client: createStoreClient(options, env) };
}

export async function closeStores(stores: Stores): Promise<void> {
  await Promise.all([...stores.values()].map((store) => store.client.close()));
}
