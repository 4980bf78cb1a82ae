import { Problem } from '../../jobs/problem.ts';

/** What a task needs, besides a file's own entry, to read that file. Plain JSON. */
export interface InventoryLayout {
  format: 'csv' | 'parquet';
  /** The bucket that holds the inventory's files. */
  bucket: string;
  /** The bucket that every row must be about. */
  jobBucket: string;
  /** COS only: the account number that ends the bucket's name. */
  appId?: string;
  /** As the manifest spells them, in order. */
  columns: string[];
}

export interface InventoryFile {
  key: string;
  size: number;
  /** In lower-case hex. OBS gives none. */
  md5?: string;
}

const FIELDS = {
  appId: ['appid'],
  bucket: ['bucket', 'bucketname'],
  key: ['key', 'objectkey'],
  versionId: ['versionid'],
  latest: ['islatest'],
  marker: ['isdeletemarker', 'deletemarker'],
  size: ['size'],
  modified: ['lastmodifieddate', 'lastmodified', 'lastmodifiedtime'],
  etag: ['etag'],
  storageClass: ['storageclass'],
};

/** The position of each field in a row; -1 where the inventory lacks it. */
export type Positions = Record<keyof typeof FIELDS, number>;

export function plainField(name: string): string {
  return name.toLowerCase().replace(/[^a-z0-9]/g, '');
}

export function positionsOf(columns: string[]): Positions {
  const names = columns.map(plainField);
  const entries = Object.entries(FIELDS).map(([field, spellings]) => {
    const [position = -1, again] = names.flatMap((name, i) => (spellings.includes(name) ? [i] : []));
    if (again !== undefined) throw invalidInventory(`The inventory has the column ${columns[again]} twice`);
    return [field, position];
  });
  const positions = Object.fromEntries(entries) as Positions;
  if (positions.key < 0 || positions.bucket < 0) {
    throw invalidInventory("The inventory's fileSchema lacks the Bucket or the Key column");
  }
  if (names.includes('eventtype')) throw invalidInventory('This inventory lists changes, not objects; use a full one');
  const versionFields = [positions.versionId, positions.latest, positions.marker].filter((at) => at >= 0);
  if (versionFields.length % 3 !== 0) {
    throw invalidInventory(
      'An inventory of versions needs all of VersionId, IsLatest and IsDeleteMarker, or a hidden object could come back; configure it with all three',
    );
  }
  return positions;
}

/** COS writes a bucket's name with or without the APPID that ends it. */
export function isJobBucket(name: string, appId: string | undefined, jobBucket: string): boolean {
  if (!appId) return name === jobBucket;
  if (`${name}-${appId}` === jobBucket) return true;
  return name === jobBucket && (name.endsWith(`-${appId}`) || !/-\d{7,}$/.test(name));
}

export function invalidInventory(detail: string): Problem {
  return new Problem('invalid_inventory', `${detail}.`);
}
