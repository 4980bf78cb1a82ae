import { createHash, createHmac } from 'node:crypto';
import { once } from 'node:events';
import { request } from 'node:http';
import { text } from 'node:stream/consumers';
import { SignatureV4 } from '@smithy/signature-v4';
import COS from 'cos-nodejs-sdk-v5';

// Signs and sends exactly the bytes it is given, which no SDK will do.

const encode = (value) =>
  encodeURIComponent(value).replace(/[!'()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`);
const encodePath = (path) => encode(path).replaceAll('%2F', '/');
const SUBRESOURCES = ['delete', 'object-lock', 'uploads', 'versionId', 'versioning', 'versions', 'worm'];

function sha256(secret) {
  const hash = secret ? createHmac('sha256', secret) : createHash('sha256');
  return { update: (data) => hash.update(data), digest: async () => hash.digest() };
}

async function sign(dialect, { accessKeyId, secretAccessKey }, { method, path, resource, query, headers, body }) {
  if (dialect === 's3') {
    const credentials = { accessKeyId, secretAccessKey };
    const signer = new SignatureV4({ credentials, region: 'us-east-1', service: 's3', sha256, uriEscapePath: false });
    return (await signer.sign({ method, path: encodePath(path), query, headers, body })).headers;
  }
  if (dialect === 'cos') {
    const keys = { SecretId: accessKeyId, SecretKey: secretAccessKey };
    const authorization = COS.getAuthorization({
      ...keys,
      Method: method,
      Pathname: path,
      Query: query,
      Headers: headers,
    });
    return { ...headers, authorization };
  }
  const date = new Date().toUTCString();
  const vendor = Object.entries(headers).filter(([name]) => name.startsWith('x-'));
  const signed = SUBRESOURCES.filter((name) => name in query).map((name) => name + (query[name] && `=${query[name]}`));
  const target = (dialect === 'obs' ? encodePath(resource) : resource) + (signed.length ? `?${signed.join('&')}` : '');
  const lines = [method, headers['content-md5'] ?? '', '', date, ...vendor.map((pair) => pair.join(':')), target];
  const signature = createHmac('sha1', secretAccessKey).update(lines.join('\n')).digest('base64');
  return { ...headers, date, authorization: `${dialect.toUpperCase()} ${accessKeyId}:${signature}` };
}

export const md5 = (body) => createHash('md5').update(body).digest('base64');

/** The text of every element of that name, still escaped. */
export function texts(xml, name) {
  return [...xml.matchAll(new RegExp(`<${name}>(.*?)</${name}>`, 'gs'))].map((match) => match[1]);
}

export function rawClient(sandbox, dialect, bucket = 'bkt') {
  async function send(method, key, { query = {}, headers = {}, body = '', host, pathStyle = !host, signal } = {}) {
    const resource = `/${bucket}/${key}`;
    const path = pathStyle ? resource : `/${key}`;
    const unsigned = { host: host ?? `127.0.0.1:${sandbox.port}`, ...headers };
    const search = Object.entries(query).map(([name, value]) => `${name}=${encode(value)}`);
    const outgoing = request({
      host: '127.0.0.1',
      port: sandbox.port,
      method,
      path: encodePath(path) + (search.length ? `?${search.join('&')}` : ''),
      headers: await sign(dialect, sandbox.credentials, { method, path, resource, query, headers: unsigned, body }),
      signal,
    }).end(body);
    const [reply] = await once(outgoing, 'response');
    const xml = await text(reply);
    return { status: reply.statusCode, headers: reply.headers, xml, code: texts(xml, 'Code')[0] };
  }
  function post(body, { headers = {}, query = {}, signal } = {}) {
    const all = { 'content-md5': md5(body), ...headers };
    return send('POST', '', { query: { delete: '', ...query }, headers: all, body, signal });
  }
  return {
    send,
    post,
    get: (query, options) => send('GET', '', { query, ...options }),
    /** Keys go into the XML as they are. */
    batch(targets, { quiet = false, ...options } = {}) {
      const objects = targets.map((target) => {
        const [key, versionId] = [target].flat();
        return `<Object><Key>${key}</Key>${versionId ? `<VersionId>${versionId}</VersionId>` : ''}</Object>`;
      });
      return post(`<Delete><Quiet>${quiet}</Quiet>${objects.join('')}</Delete>`, options);
    },
  };
}
