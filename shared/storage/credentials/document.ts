import { type Issued, keys, unavailable } from './origin.ts';

/** What AWS, Alibaba, Tencent and Huawei call each field, in lower case and without underscores. */
const NAMES = {
  id: ['accesskeyid', 'tmpsecretid', 'secretid', 'access'],
  secret: ['secretaccesskey', 'accesskeysecret', 'tmpsecretkey', 'secretkey', 'secret'],
  token: ['sessiontoken', 'securitytoken', 'ststoken', 'token'],
  expiry: ['expiredtime', 'expiration', 'expiresat'],
  wrapper: ['response', 'credentials', 'credential'],
};

/** Reads credentials from JSON in any of the four vendors' shapes. An error names `source`, and never quotes the text. */
export function readDocument(text: string, source: string): Issued {
  const fields = flatten(parseJson(text));
  const find = (names: string[]): unknown => names.map((name) => fields.get(name)).find(Boolean);
  const [id, secret, token] = [NAMES.id, NAMES.secret, NAMES.token].map((names) => {
    const value = find(names);
    return typeof value === 'string' ? value : undefined;
  });
  const credentials = keys(id, secret, token);
  if (!credentials) throw unavailable(`${source} gave no JSON with an AccessKeyId and a SecretAccessKey.`);
  const expiry = find(NAMES.expiry);
  if (expiry === undefined) return credentials;
  const expiration = timeOf(String(expiry));
  if (Number.isNaN(expiration.getTime())) throw unavailable(`${source} gave an expiry that is not a time.`);
  return { ...credentials, expiration };
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text.trim());
  } catch {
    return undefined;
  }
}

function flatten(value: unknown, fields = new Map<string, unknown>()): Map<string, unknown> {
  if (typeof value !== 'object' || value === null) return fields;
  for (const [written, item] of Object.entries(value)) {
    const name = written.toLowerCase().replaceAll('_', '');
    if (NAMES.wrapper.includes(name)) flatten(item, fields);
    else fields.set(name, item);
  }
  return fields;
}

/** Seconds or milliseconds since 1970, or a date, which is in UTC unless it names a zone. */
function timeOf(text: string): Date {
  if (/^\d+(\.\d+)?$/.test(text)) return new Date(Number(text) * (Number(text) < 1e11 ? 1000 : 1));
  return new Date(/^[\d-]+[T ][\d:.]+$/.test(text) ? `${text}Z` : text);
}
