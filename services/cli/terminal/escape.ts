/** Controls, and the invisible characters that reorder or hide text. */
const UNSAFE = /[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu;

/** The escapes are JSON's, so escaped JSON still reads as the same value. */
export function escapeText(text: string): string {
  return text.replace(UNSAFE, (character) =>
    character
      .split('')
      .map((unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`)
      .join(''),
  );
}

export function escapeLines(text: string): string {
  return text.replace(/[^\r\n]+|\r(?!\n|$)/g, escapeText);
}

/** Quotes a key that could otherwise be taken for another. */
export function showKey(key: string): string {
  const isPlain = escapeText(key) === key && !/^\s|\s$|["\\]/.test(key);
  return isPlain ? key : escapeText(JSON.stringify(key));
}
