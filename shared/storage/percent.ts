const PLAIN_PATH = /^[\w.~/-]*$/;

/** Encodes every UTF-8 byte outside `A-Za-z0-9-_.~`, as all four signatures require. */
export function encodeComponent(text: string): string {
  return encodeURIComponent(text).replace(/[!'()*]/g, (char) => `%${char.charCodeAt(0).toString(16).toUpperCase()}`);
}

export function encodePath(text: string): string {
  return PLAIN_PATH.test(text) ? text : encodeComponent(text).replaceAll('%2F', '/');
}

/** Undefined if the text is not percent-encoded UTF-8. */
export function decodeComponent(text: string): string | undefined {
  if (!text.includes('%')) return text;
  try {
    return decodeURIComponent(text);
  } catch {
    return undefined;
  }
}

/** Listings, inventories and queries may write a space as `+`; all write a plus as `%2B`. */
export function decodeKey(text: string): string | undefined {
  return decodeComponent(text.includes('+') ? text.replaceAll('+', ' ') : text);
}
