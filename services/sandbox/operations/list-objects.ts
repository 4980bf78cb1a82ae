import type { ByteString } from '../store/byte-string.ts';
import { isVisible, type Version } from '../store/version.ts';
import { longXmlReply, type Reply } from '../wire/reply.ts';
import { element, escapeXml } from '../wire/xml-writer.ts';
import type { Call } from './call.ts';
import { contentWriter, invalidArgument, type Listing, readListing } from './listing.ts';

const TOKEN_START = 'after:';

export function listObjects(call: Call): Reply {
  const { query, dialect } = call.request;
  // A store without the second form ignores its parameters and answers in the first.
  const v2 = dialect.listV2 && query.get('list-type') === '2';
  const token = v2 ? query.get('continuation-token') : undefined;
  const after = token ? keyInToken(token) : (query.get(v2 ? 'start-after' : 'marker') ?? '');
  const listing = readListing<Version>(call, 'Keys', { after }, (from, visit) =>
    call.bucket.catalog.scan(from, { lagging: true }, (key, history) => {
      if (!isVisible(history)) return visit(key, []);
      return visit(key, history.length === 1 ? history : history.slice(0, 1));
    }),
  );

  const describe = contentWriter(dialect);
  return longXmlReply(dialect, 'ListBucketResult', (xml) => {
    xml.add(listing.opening + (v2 ? positionV2(call, listing) : positionV1(call, listing)));
    for (const { key, entry } of listing.rows) {
      xml.add(`<Contents><Key>${listing.writeKey(key)}</Key>${describe(entry.content)}</Contents>`);
    }
    xml.add(listing.closing);
  });
}

function positionV1({ request }: Call, { next, writeKey }: Listing<Version>): ByteString {
  // S3 gives the next marker only with a delimiter; otherwise the client has to use the last key.
  const givesNext = request.dialect.name !== 's3' || Boolean(request.query.get('delimiter'));
  return (
    element('Marker', writeKey(request.query.get('marker') ?? '')) +
    element('NextMarker', next && givesNext ? writeKey(next.key) : undefined)
  );
}

function positionV2({ request }: Call, { next, rows, folders, writeKey }: Listing<Version>): ByteString {
  const token = request.query.get('continuation-token');
  const startAfter = request.query.get('start-after');
  return (
    element('KeyCount', rows.length + folders.length) +
    element('StartAfter', startAfter && writeKey(startAfter)) +
    element('ContinuationToken', token && escapeXml(token)) +
    element('NextContinuationToken', next && tokenAfter(next.key, request.dialect.name === 'oss'))
  );
}

/** OSS clients differ on whether to URL-decode a token, so theirs has nothing that decoding would change. */
function tokenAfter(key: ByteString, urlSafe: boolean): string {
  return Buffer.from(TOKEN_START + key, 'latin1').toString(urlSafe ? 'base64url' : 'base64');
}

function keyInToken(token: string): ByteString {
  const text = Buffer.from(token, 'base64').toString('latin1');
  if (!text.startsWith(TOKEN_START) || token.includes(' ')) throw invalidArgument('the continuation token is wrong');
  return text.slice(TOKEN_START.length);
}
