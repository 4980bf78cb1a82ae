/** An object, version or marker as a listing, an inventory or a key list describes it. Only `key` is always known. */
export interface Item {
  key: string;
  versionId?: string;
  size?: number;
  /** Without its quotes. */
  etag?: string;
  modifiedMs?: number;
  storageClass?: string;
  /** Whether this is a delete marker. */
  marker?: boolean;
  /** Whether this is the newest entry of its key. */
  latest?: boolean;
  /** Names an unfinished multipart upload rather than an object. */
  uploadId?: string;
}

/** Names an entry or item within its bucket. */
export function identity({ key, versionId, uploadId }: Item): string {
  return versionId === undefined && uploadId === undefined ? `\n${key}` : `${versionId ?? uploadId}\n${key}`;
}
