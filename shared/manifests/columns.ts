import type { ManifestParams } from './params.ts';
import { ambiguous, invalid, quote } from './refusal.ts';

const KEY = /^((object|s3|cos|oss|obs|file|storage)?keys?|keyname|objectnames?|keyencoded|\$path|对象键|对象名称?)$/;
/** These often hold only a part of the key, beside a column for its folder. */
const MAYBE_KEY =
  /^((object|file|full|s3|cos|oss|obs)?(paths?|ur[il]s?)|(file)?names?|files?|objects?|文件名称?|(文件|对象)?路径)$/;
const VERSION = /^((object|s3)?version(id)?|版本(id|号)?)$/;
const BUCKET = /^((s3|cos|oss|obs|source)?bucket(name)?|(存储)?桶(名称?)?)$/;
const NOT_PART_OF_KEY =
  /^(|(file|object)?size.*|bytes|(last)?modified.*|created.*|date|time|etag|md5|storageclass|islatest|isdir|notes?|comments?|reason|(文件)?大小|.*时间|存储类型|备注)$/;

/** Positions in a row, or among the fields of a record; -1 where there is none. */
export interface Columns {
  key: number;
  version: number;
  bucket: number;
  upload: number;
  /** An empty version cell may well stand for the null version here. */
  listsVersions: boolean;
  /** Says whether the row is a folder. */
  isFolder?: number;
  /** Set where the names show that the rows come from a store. Elsewhere a size or a time may be of anything. */
  facts?: { size: number; etag: number; time: number };
  /** Set for our own reports. */
  report?: { outcome: number; keyEncoded: number; versionEncoded: number };
}

/** Letter case, spacing and punctuation make no difference to a column's name. */
export function plainName(name: string): string {
  return name
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[\s\u200b_\-:*"']/g, '');
}

/** Whether a cell is the name of the key column. */
export function namesKey(cell: string, params: ManifestParams): 'surely' | 'maybe' | undefined {
  if (cell.length > 200) return undefined;
  const name = plainName(cell);
  if (params.column && !isPosition(params.column)) return name === plainName(params.column) ? 'surely' : undefined;
  if (KEY.test(name)) return 'surely';
  return MAYBE_KEY.test(name) ? 'maybe' : undefined;
}

export function isPosition(column: string): boolean {
  return /^[1-9]\d{0,4}$/.test(column);
}

/** What each column of a header, or field of a record, holds. */
export function columnsNamed(header: string[], params: ManifestParams, line: number): Columns {
  const names = header.map(plainName);
  const matching = (test: (name: string) => boolean): number[] => names.flatMap((name, i) => (test(name) ? [i] : []));
  const list = (at: number[]): string =>
    at
      .slice(0, 20)
      .map((i) => quote(header[i] ?? ''))
      .join(', ');
  const all = (): string => list(matching(() => true));

  function one(at: number[], holds: string, remedy: string): number {
    if (at.length > 1) throw ambiguous(line, `any of ${list(at)} could hold the ${holds}; ${remedy}`);
    return at[0] ?? -1;
  }

  function chosen(parameter: string, given: string): number {
    const exact = header.flatMap((name, i) => (name === given ? [i] : []));
    const named = exact.length > 0 ? exact : matching((name) => name === plainName(given));
    if (named.length > 0) return one(named, 'values', `give ${parameter}=NUMBER`);
    if (isPosition(given) && Number(given) <= header.length) return Number(given) - 1;
    throw invalid(line, `${parameter}=${given} is not among ${all()}`);
  }

  function findKey(): number {
    if (params.column) return chosen('column', params.column);
    const sure = one(
      matching((name) => KEY.test(name) && name !== 'keyencoded'),
      'keys',
      'name one with column=NAME',
    );
    if (sure >= 0 || keyEncoded >= 0) return sure;
    const [only, ...others] = matching(
      (name) => !NOT_PART_OF_KEY.test(name) && !VERSION.test(name) && !BUCKET.test(name),
    );
    if (only !== undefined && others.length === 0 && MAYBE_KEY.test(names[only] ?? '')) return only;
    throw ambiguous(
      line,
      `nothing among ${all() || 'its fields'} is called "key"; name the one that holds the whole keys with column=NAME`,
    );
  }

  function findVersion(): number {
    if (params.versionColumn === 'none') return -1;
    if (params.versionColumn) return chosen('versionColumn', params.versionColumn);
    const remedy = 'name it with versionColumn=NAME, or give versionColumn=none to delete the current objects';
    const found = one(
      matching((name) => VERSION.test(name)),
      'version ids',
      remedy,
    );
    // Overlooking a version column would delete the current object in place of an old one.
    const likely = matching(
      (name) => /(?<!con|marker)version|版本|^(ver|vid|verid)$/.test(name) && name !== 'versionidencoded',
    );
    if (found < 0 && likely.some((at) => at !== key))
      throw ambiguous(line, `${list(likely)} may hold version ids; ${remedy}`);
    return found;
  }

  const keyEncoded = names.indexOf('keyencoded');
  const outcome = names.indexOf('outcome');
  const upload = names.indexOf('uploadid');
  const given = findKey();
  const key = given === keyEncoded ? names.indexOf('key') : given;
  const version = findVersion();
  if (version >= 0 && version === key)
    throw invalid(line, 'one column cannot hold both keys and versions; check column and versionColumn');
  const versionEncoded = params.versionColumn === 'none' ? -1 : names.indexOf('versionidencoded');
  const isReport =
    keyEncoded >= 0 || versionEncoded >= 0 || (outcome >= 0 && (upload >= 0 || names.includes('deletemarker')));
  const etag = names.indexOf('etag');
  const time = names.findIndex((name) => /^lastmodified(date|time)?$/.test(name));
  return {
    key,
    version: version === versionEncoded ? -1 : version,
    bucket: one(
      matching((name) => BUCKET.test(name)).filter((at) => at !== key),
      'bucket',
      'remove or rename all but one',
    ),
    upload,
    listsVersions: names.includes('islatest') || names.includes('isdeletemarker'),
    isFolder: names.includes('isdir') ? names.indexOf('isdir') : undefined,
    facts: etag >= 0 || header[time] === 'LastModified' ? { size: names.indexOf('size'), etag, time } : undefined,
    report: isReport ? { outcome, keyEncoded, versionEncoded } : undefined,
  };
}
