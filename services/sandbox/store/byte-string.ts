/**
 * UTF-8 bytes held one to a character. Inside the sandbox every key has this form: JavaScript's `<` then orders keys
 * as a store does, `length` counts bytes, and requests and replies need no transcoding.
 */
export type ByteString = string;

const BEYOND_ASCII = /[\u0080-\uffff]/;

export function toBytes(text: string): ByteString {
  return BEYOND_ASCII.test(text) ? Buffer.from(text, 'utf8').toString('latin1') : text;
}

export function toText(bytes: ByteString): string {
  return BEYOND_ASCII.test(bytes) ? Buffer.from(bytes, 'latin1').toString('utf8') : bytes;
}

/** The least string that sorts after `key`. */
export function justAfter(key: ByteString): ByteString {
  return `${key}\0`;
}

/** Sorts after every key that starts with `prefix`, because UTF-8 never uses the byte 0xFF. */
export function pastPrefix(prefix: ByteString): ByteString {
  return `${prefix}\xff`;
}
