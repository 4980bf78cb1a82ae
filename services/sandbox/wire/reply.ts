import type { ServerResponse } from 'node:http';
import type { ByteString } from '../store/byte-string.ts';
import type { Dialect } from './dialects.ts';
import { LongBody } from './long-body.ts';
import type { ErrorReply } from './rejection.ts';
import { element, escapeXml, XML_DECLARATION, xmlDocument } from './xml-writer.ts';

export interface Reply {
  status: number;
  headers?: Record<string, string>;
  body?: ByteString | Buffer;
  /** Called once the body has been written and its memory may be used again. */
  release?: () => void;
}

/** What every reply to one request carries. */
export interface Envelope {
  dialect: Dialect;
  requestId: string;
  /** A reply to HEAD has no body. */
  head: boolean;
}

const XML_HEADERS = { 'content-type': 'application/xml' };

export function xmlReply(dialect: Dialect, root: string, content: ByteString): Reply {
  return { status: 200, headers: XML_HEADERS, body: xmlDocument(dialect, root, content) };
}

export function longXmlReply(dialect: Dialect, root: string, write: (content: LongBody) => void): Reply {
  const content = new LongBody();
  content.add(`${XML_DECLARATION}<${root}${dialect.xmlns}>`);
  write(content);
  content.add(`</${root}>`);
  return { status: 200, headers: XML_HEADERS, ...content.finish() };
}

export function errorReply(envelope: Envelope, error: ErrorReply, extraHeaders: Record<string, string> = {}): Reply {
  const fields =
    element('Code', escapeXml(error.code)) +
    element('Message', escapeXml(error.message)) +
    element('RequestId', envelope.requestId);
  const body = XML_DECLARATION + element('Error', fields);
  const headers: Record<string, string> = { ...XML_HEADERS, ...extraHeaders };
  if (envelope.head && envelope.dialect.name === 'oss') headers['x-oss-err'] = btoa(body);
  if (envelope.head && envelope.dialect.name === 'obs') headers['x-obs-error-code'] = error.code;
  return { status: error.status, headers, body };
}

/** With `cut`, the headers promise the whole body, but the connection closes halfway through it. */
export function send(response: ServerResponse, envelope: Envelope, reply: Reply, nowMs: number, cut = false): void {
  const { dialect, requestId, head } = envelope;
  const body = reply.body ?? '';
  if (cut && (head || body.length === 0)) {
    response.destroy();
    return;
  }
  response.writeHead(reply.status, {
    date: new Date(nowMs).toUTCString(),
    server: dialect.server,
    [`${dialect.headerPrefix}request-id`]: requestId,
    ...(reply.status !== 204 && { 'content-length': body.length }),
    ...reply.headers,
  });
  if (cut) response.write(body.slice(0, body.length >> 1), 'latin1', () => response.destroy());
  else response.end(body, 'latin1', reply.release);
}
