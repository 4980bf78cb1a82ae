import { isUtf8 } from 'node:buffer';
import type { ByteString } from '../store/byte-string.ts';
import { Rejection } from './rejection.ts';

const RESERVED = /[^\w.~-]/g;
const RESERVED_IN_PATH = /[^\w.~/-]/g;
const ESCAPES = Array.from({ length: 256 }, (_, byte) => `%${byte.toString(16).toUpperCase().padStart(2, '0')}`);

function escapeByte(byte: string): string {
  return ESCAPES[byte.charCodeAt(0)] as string;
}

export function percentEncode(bytes: ByteString): string {
  return bytes.replace(RESERVED, escapeByte);
}

export function percentEncodePath(bytes: ByteString): string {
  return bytes.replace(RESERVED_IN_PATH, escapeByte);
}

export function percentDecode(encoded: string): ByteString {
  if (!encoded.includes('%')) return encoded;
  const bytes = encoded.replace(/%([0-9a-f]{2})?/gi, (_, hex: string | undefined) => {
    if (hex === undefined) throw new Rejection(400, 'InvalidURI', 'A percent sign lacks its two hex digits.');
    return String.fromCharCode(Number.parseInt(hex, 16));
  });
  if (!isUtf8(Buffer.from(bytes, 'latin1'))) throw new Rejection(400, 'InvalidURI', 'The decoded text is not UTF-8.');
  return bytes;
}

/** Decodes a query value, where a raw plus means a space. */
export function formDecode(encoded: string): ByteString {
  return percentDecode(encoded.replaceAll('+', ' '));
}
