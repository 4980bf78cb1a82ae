import { isAmazon } from './address.ts';
import { checkRefusedBatch, createDomainGuard } from './address-guard.ts';
import { getProperties } from './attributes/properties.ts';
import { getTags } from './attributes/tags.ts';
import { getLock, getVersioning } from './bucket-state.ts';
import { Connection } from './connection.ts';
import { deleteBatch } from './delete/batch.ts';
import { bodyCanCarry } from './delete/keys.ts';
import { abortUpload, deleteOne } from './delete/single.ts';
import { download } from './download.ts';
import { head } from './head.ts';
import { listFolders } from './listing/folders.ts';
import { list } from './listing/list.ts';
import { walk } from './listing/walk.ts';
import { type Call, namingPermission } from './permissions.ts';
import { connectionProblem } from './rules.ts';
import { shareReads } from './shared-reads.ts';
import type { StoreClient, StoreOptions } from './types.ts';

/** Does no I/O: missing credentials, like bad options, surface as a `StoreError` at the first call. */
export function createStoreClient(options: StoreOptions, env: NodeJS.ProcessEnv): StoreClient {
  const connection = new Connection(options, env);
  const checkDomain = createDomainGuard(connection);
  // MinIO cleans a key that starts with a slash into another key. Only Amazon documents that it does not.
  const keepsLeadingSlash = !connectionProblem(options) && isAmazon(options);
  const canBatch = (key: string): boolean => bodyCanCarry(key) && (keepsLeadingSlash || key[0] !== '/');
  const needing = <Value>(call: Call, reply: Promise<Value>): Promise<Value> =>
    namingPermission(options.provider, call, reply);
  // Every job asks as it starts and before it deletes, and some stores allow few calls about a bucket's settings.
  const readVersioning = shareReads((bucket, signal) => getVersioning(connection, bucket, { signal }));

  return {
    locate: (bucket, call) => connection.locate(bucket, call),
    reload: (source) => connection.reload(source),
    credentialOrigin: () => connection.credentials.label(),
    getVersioning: (bucket, call) => readVersioning(bucket, call?.signal),
    getLock: (bucket, call) => getLock(connection, bucket, call),
    listObjects: (bucket, query, call) => needing('listObjects', walk(connection, bucket, 'objects', query, call)),
    listVersions: (bucket, query, call) => needing('listVersions', walk(connection, bucket, 'versions', query, call)),
    listUploads: (bucket, query, call) => needing('listUploads', list(connection, bucket, 'uploads', query, call)),
    listFolders: (bucket, query, call) => listFolders(connection, bucket, query, call),
    async head(bucket, target, call) {
      await checkDomain(bucket, call);
      return head(connection, bucket, target, call);
    },
    async getTags(bucket, target, call) {
      await checkDomain(bucket, call);
      return needing(
        target.versionId === undefined ? 'keyTags' : 'versionTags',
        getTags(connection, bucket, target, call),
      );
    },
    async getProperties(bucket, target, call) {
      await checkDomain(bucket, call);
      return needing(
        target.versionId === undefined ? 'headKey' : 'headVersion',
        getProperties(connection, bucket, target, call),
      );
    },
    async download(bucket, key, call) {
      await checkDomain(bucket, call);
      return needing('download', download(connection, bucket, key, call));
    },
    canBatch,
    async deleteBatch(bucket, targets, call) {
      await checkDomain(bucket, call);
      return deleteBatch(connection, bucket, targets, call, canBatch).catch(async (error: unknown) => {
        await checkRefusedBatch(connection, bucket, error, call);
        throw error;
      });
    },
    async deleteOne(bucket, target, call) {
      await checkDomain(bucket, call);
      return needing(
        target.versionId === undefined ? 'deleteKey' : 'deleteVersion',
        deleteOne(connection, bucket, target, call),
      );
    },
    async abortUpload(bucket, key, uploadId, call) {
      await checkDomain(bucket, call);
      return needing('abortUpload', abortUpload(connection, bucket, key, uploadId, call));
    },
    clockOffsetMs: () => connection.clock.offsetMs,
    nowMs: () => connection.clock.timeAt(Date.now()),
    failingBuckets: () => connection.silences.failing(),
    close: () => connection.close(),
  };
}
