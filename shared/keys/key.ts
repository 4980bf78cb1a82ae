/** The longest key that any provider takes. Some take less. */
export const MAX_KEY_BYTES = 1024;
const MAX_VERSION_ID_BYTES = 1024;

const SURROGATE_START = 0xd800;
const PRIVATE_USE_START = 0xe000;

/** Orders keys by their UTF-8 bytes, as stores do. JavaScript's `<` puts emoji before U+E000 to U+FFFF. */
export function compareKeys(a: string, b: string): number {
  const shared = Math.min(a.length, b.length);
  for (let i = 0; i < shared; i++) {
    const x = a.charCodeAt(i);
    const y = b.charCodeAt(i);
    if (x === y) continue;
    return x >= SURROGATE_START && y >= SURROGATE_START ? liftSurrogate(x) - liftSurrogate(y) : x - y;
  }
  return a.length - b.length;
}

function liftSurrogate(unit: number): number {
  return unit < PRIVATE_USE_START ? unit + 0x10000 : unit;
}

/** Why no store could hold this key, or undefined if one could. */
export function keyProblem(key: string): string | undefined {
  if (key === '') return 'is empty; give the full name of the object';
  if (!key.isWellFormed()) return 'has a lone surrogate, which UTF-8 cannot carry; fix the encoding of the list';
  if (key.length * 3 > MAX_KEY_BYTES && Buffer.byteLength(key) > MAX_KEY_BYTES) {
    return `is ${Buffer.byteLength(key)} bytes long; a key has at most ${MAX_KEY_BYTES}`;
  }
  return undefined;
}

export function versionIdProblem(versionId: string): string | undefined {
  if (versionId === '') return 'is empty; leave it out, or give "null" for the null version';
  if (!/^[\x21-\x7e]+$/.test(versionId)) return 'has spaces or characters that no store puts in a version id';
  if (versionId.length > MAX_VERSION_ID_BYTES) return `is longer than ${MAX_VERSION_ID_BYTES} bytes`;
  return undefined;
}

/** The longest start that two keys share, never ending inside a character. */
export function commonPrefix(a: string, b: string): string {
  let length = 0;
  while (length < a.length && a.charCodeAt(length) === b.charCodeAt(length)) length++;
  const prefix = a.slice(0, length);
  return prefix.isWellFormed() ? prefix : prefix.slice(0, -1);
}

/** Up to and including the last slash. */
export function folderPath(key: string): string {
  return key.slice(0, key.lastIndexOf('/') + 1);
}

/** The index of the last of the sorted texts that is not after the key, or -1. */
export function lastAtOrBefore(sorted: string[], key: string): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (compareKeys(sorted[middle] ?? '', key) <= 0) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}
