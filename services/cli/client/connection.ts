import type { Client } from '../../../shared/client/index.ts';
import type { Bucket } from '../request/uri.ts';
import type { StoreFlags } from './choose-store.ts';

export interface ConnectFlags extends StoreFlags {
  json?: boolean;
  config?: string;
  dataDir?: string;
  detach?: boolean;
}

/** What a command asks of the service. Without a server, it decides how much is started. */
export type Need =
  | { type: 'read' }
  /** A worker that closes and certifies jobs, but has no store to delete from. */
  | { type: 'settle' }
  | { type: 'start'; targets: Bucket[] }
  /** The id is a job's or a group's. */
  | { type: 'continue'; id: string };

export interface Connection {
  api: Client;
  isLocal: boolean;
  /** The store chosen for each target of a `start`. */
  stores: string[];
  /** The flags that a later command needs to find the same ledger. */
  ledgerFlags: string;
  /** False when nothing could change a job any more, so that waiting would be in vain. */
  hasWorker(): boolean;
  close(): Promise<void>;
}
