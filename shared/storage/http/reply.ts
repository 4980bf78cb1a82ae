import { classify, malformedReply } from '../classify.ts';
import { StoreError } from '../error.ts';
import type { Credentials } from '../signing/signer.ts';
import { parseDocument } from '../xml/document.ts';
import { childText, type XmlElement, XmlError } from '../xml/text.ts';
import type { HttpReply } from './exchange.ts';

const MAX_RETRY_AFTER_MS = 15 * 60_000;
const ERROR_ROOT = /^\s*(?:<\?xml[^>]*>\s*)?<Error[\s>]/;
const ERROR_ROOT_WITHIN_BYTES = 4096;

export interface Reply extends HttpReply {
  requestId?: string;
  /** Set if the status, or the body despite the status, says that the request failed. */
  error?: StoreError;
  /** With an error, the region that the store says the bucket is in. */
  region?: string;
}

export function interpret(reply: HttpReply, headerPrefix: string, credentials: Credentials): Reply {
  const { status, headers, body } = reply;
  const requestId = headers[`${headerPrefix}request-id`] ?? headers['x-amz-request-id'];
  if (status < 300 && !ERROR_ROOT.test(body.toString('latin1', 0, ERROR_ROOT_WITHIN_BYTES))) {
    return { ...reply, requestId };
  }
  const field = errorFields(reply);
  const code = field('Code') ?? headers['x-minio-error-code'] ?? '';
  const region = /^[\w-]{1,63}$/.exec(headers['x-amz-bucket-region'] ?? field('Region') ?? '')?.[0];
  const failure = classify(code.trim(), redact(field('Message') ?? '', credentials), status);
  if (failure.kind === 'misconfigured') {
    failure.message += ` Check the store's region, endpoint and addressing${region ? `; the bucket is in ${region}` : ''}.`;
  }
  const details = { status, requestId: requestId ?? field('RequestId'), retryAfterMs: retryAfterMs(reply) };
  return { ...reply, requestId, region, error: new StoreError({ ...failure, ...details }) };
}

/** Runs `read` on a reply's body, and reports bad XML as a failure of the request. */
export function readBody<T>(reply: Reply, read: (body: Buffer) => T): T {
  try {
    return read(reply.body);
  } catch (error) {
    throw error instanceof XmlError ? malformedReply(error.message, reply.requestId) : error;
  }
}

function errorFields({ body, headers }: HttpReply): (name: string) => string | undefined {
  // OSS moves the document into a header where a reply can have no body.
  const source = body.length > 0 ? body : Buffer.from(headers['x-oss-err'] ?? '', 'base64');
  let root: XmlElement | undefined;
  try {
    // An error can quote a key that is not UTF-8; here a lossy reading does no harm.
    root = source.length > 0 ? parseDocument(Buffer.from(source.toString())) : undefined;
  } catch (error) {
    // A gateway's HTML page, for one: the status has to speak alone.
    if (!(error instanceof XmlError)) throw error;
  }
  return (name) => (root?.name === 'Error' ? childText(root, name) : undefined);
}

function redact(message: string, { secretAccessKey, sessionToken }: Credentials): string {
  const secrets = sessionToken ? [sessionToken, secretAccessKey] : [secretAccessKey];
  return secrets.reduce((text, secret) => text.replaceAll(secret, '[redacted]'), message);
}

function retryAfterMs({ headers, receivedMs }: HttpReply): number | undefined {
  const value = headers['retry-after']?.trim();
  if (!value) return undefined;
  const storeNowMs = Date.parse(headers.date ?? '') || receivedMs;
  const waitMs = /^\d+(\.\d+)?$/.test(value) ? Number(value) * 1000 : Date.parse(value) - storeNowMs;
  return Number.isNaN(waitMs) ? undefined : Math.min(Math.max(waitMs, 0), MAX_RETRY_AFTER_MS);
}
