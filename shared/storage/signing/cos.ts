import { encodeComponent } from '../percent.ts';
import { hexDigest, hmac, type Signer, sortedEntries, withToken } from './signer.ts';

const LIFE_SECONDS = 900;
/** COS refuses a signature that starts in its future, and its clock may be a little behind ours. */
const HEAD_START_SECONDS = 60;

export const signCos: Signer = (request, credentials) => {
  const start = Math.floor(request.nowMs / 1000) - HEAD_START_SECONDS;
  const period = `${start};${start + LIFE_SECONDS}`;
  const query = canonical(request.query);
  // A bucket's strict-signature rule can ask for the length and every x-cos- header.
  const signed = withToken(request.headers, 'x-cos-security-token', credentials);
  if (request.body) signed['content-length'] = String(request.body.length);
  const headers = canonical(signed);
  const text = `${request.method.toLowerCase()}\n${request.path}\n${query.pairs}\n${headers.pairs}\n`;
  const key = hmac('sha1', credentials.secretAccessKey, period).toString('hex');
  const signature = hmac('sha1', key, `sha1\n${period}\n${hexDigest('sha1', text)}\n`).toString('hex');
  return {
    ...signed,
    date: new Date(request.nowMs).toUTCString(),
    authorization:
      `q-sign-algorithm=sha1&q-ak=${credentials.accessKeyId}&q-sign-time=${period}&q-key-time=${period}` +
      `&q-header-list=${headers.names}&q-url-param-list=${query.names}&q-signature=${signature}`,
  };
};

function canonical(record: Record<string, string>): { names: string; pairs: string } {
  const lowered = Object.entries(record).map(([name, value]) => [name.toLowerCase(), value]);
  const entries = sortedEntries(Object.fromEntries(lowered));
  return {
    names: entries.map(([name]) => name).join(';'),
    pairs: entries.map(([name, value]) => `${name}=${encodeComponent(value)}`).join('&'),
  };
}
