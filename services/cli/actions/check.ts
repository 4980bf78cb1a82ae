import { closeStores, openStores, type Store } from '../../../shared/config/stores.ts';
import type { StoreCheck } from '../../../shared/jobs/store.ts';
import { checkBucket } from '../../../shared/storage/check.ts';
import type { ConnectFlags } from '../client/connection.ts';
import { withConnection } from '../connect.ts';
import { EXIT } from '../exit.ts';
import { storeForTarget } from '../local/stores.ts';
import { parseUri, type Target } from '../request/uri.ts';
import type { Terminal } from '../terminal/terminal.ts';
import { columns } from '../views/format.ts';

export async function check(terminal: Terminal, uri: string, flags: ConnectFlags): Promise<number> {
  const target = parseUri(uri);
  const found = await (terminal.io.env.BUCKETSWEEP_URL ? checkByServer : checkFromHere)(terminal, target, flags);
  const keepsData = found.versioning === 'enabled' ? ': a delete only adds a marker, unless it names versions' : '';
  const rows = [
    ['Store', `${found.store} at ${found.endpoint}`],
    found.credentials !== undefined && ['Credentials', `from ${found.credentials}`],
    ['Bucket', found.bucket],
    [
      'Listing',
      found.error
        ? `failed (${found.error.code}: ${found.error.message})`
        : 'works; whether deleting is allowed was not tried',
    ],
    ['Versioning', found.versioning + keepsData],
    ['Object lock', found.lock],
  ];
  terminal.result(found, columns(rows));
  return found.ok ? EXIT.ok : EXIT.error;
}

function checkByServer(terminal: Terminal, target: Target, flags: ConnectFlags): Promise<StoreCheck> {
  return withConnection(terminal, flags, { type: 'start', targets: [target] }, ({ api, stores: [store = ''] }) =>
    api.stores.check(store, { bucket: target.bucket, ...terminal.reading }),
  );
}

/** Needs no ledger, so it is quick, and works beside a running rm. */
async function checkFromHere(terminal: Terminal, target: Target, flags: ConnectFlags): Promise<StoreCheck> {
  const { name, settings, config, env } = storeForTarget(target, flags, terminal.io.env);
  const stores = openStores({ ...config, stores: { [name]: settings } }, env);
  const { client, location } = stores.get(name) as Store;
  const found = await checkBucket(client, target.bucket, terminal.interrupt).finally(() => closeStores(stores));
  terminal.interrupt.throwIfAborted();
  return { store: name, bucket: target.bucket, endpoint: location, ...found };
}
