import { xmlCanCarry } from '../xml/text.ts';

/** Whether the body of a batch can hold the key. Parsers may drop text that is all white space. */
export function bodyCanCarry(key: string): boolean {
  return xmlCanCarry(key) && key.trim() !== '';
}

/** Whether a server that cleans paths would read the key as another. */
export function changesAsPath(key: string): boolean {
  return /^\/|\/\/|(^|\/)\.\.?(\/|$)/.test(key);
}

/** Whether a server that cleans paths would read the key as the bucket itself, or as something outside it. */
export function leavesBucketAsPath(key: string): boolean {
  let depth = 0;
  for (const segment of key.split('/')) {
    if (segment === '..') depth--;
    else if (segment !== '' && segment !== '.') depth++;
    if (depth < 0) return true;
  }
  return depth === 0;
}
