import { type History, NULL_VERSION, serialOf, type Version } from '../store/version.ts';
import { notImplemented } from '../wire/rejection.ts';
import { longXmlReply, type Reply } from '../wire/reply.ts';
import { element, escapeXml } from '../wire/xml-writer.ts';
import type { Call } from './call.ts';
import { contentWriter, invalidArgument, readListing } from './listing.ts';

interface Entry {
  version: Version;
  latest: boolean;
}

export function listVersions(call: Call): Reply {
  const { bucket } = call;
  const { query, dialect } = call.request;
  if (bucket.options.noVersioningApi) throw notImplemented('Listing versions');
  const after = query.get('key-marker') ?? '';
  const afterId = query.get('version-id-marker') ?? '';
  if (afterId !== '' && (after === '' || (afterId !== NULL_VERSION && serialOf(afterId) === undefined))) {
    throw invalidArgument('version-id-marker must be a version id and come with key-marker');
  }

  // Swift takes the id that it always gives for the end of the listing.
  const hasEnded =
    bucket.hasQuirk('null-version-marker') && afterId === NULL_VERSION && Boolean(bucket.options.versioning);
  let hidesNext = bucket.hasQuirk('marker-hides-version') && after !== '' && bucket.catalog.get(after).length === 0;
  const listing = readListing<Entry>(call, 'Keys', { after, withinKey: afterId !== '' }, (from, visit) =>
    bucket.catalog.scan(from, { ids: true, lagging: true }, (key, history) => {
      const entries = history.map((version, age) => ({ version, latest: age === 0 }));
      if (hasEnded) return false;
      const hidden = Number(hidesNext && key > after);
      hidesNext &&= hidden === 0;
      if (key !== after) return visit(key, hidden ? entries.slice(1) : entries);
      const serial = resumeSerial(history, afterId);
      return visit(
        key,
        entries.filter(({ version }) => version.serial < serial),
      );
    }),
  );

  // COS leaves ids empty on a bucket that has never had versioning.
  const blankIds = dialect.name === 'cos' && !bucket.options.versioning;
  const { next, writeKey } = listing;
  const describe = contentWriter(dialect);
  const nextId = bucket.hasQuirk('null-version-marker') ? NULL_VERSION : next?.entry?.version.id;
  const idName = bucket.hasQuirk('lists-generations') ? 'Generation' : 'VersionId';
  return longXmlReply(dialect, idName === 'Generation' ? 'ListBucketResult' : 'ListVersionsResult', (xml) => {
    xml.add(listing.opening + element('KeyMarker', writeKey(after)) + element('VersionIdMarker', escapeXml(afterId)));
    if (next) {
      xml.add(element('NextKeyMarker', writeKey(next.key)));
      xml.add(element('NextVersionIdMarker', blankIds ? '' : nextId));
    }
    for (const { key, entry } of listing.rows) {
      const { id, content } = entry.version;
      const name = content.marker ? 'DeleteMarker' : 'Version';
      const versionId = blankIds ? '<VersionId/>' : `<${idName}>${id}</${idName}>`;
      const latest = entry.latest ? '<IsLatest>true</IsLatest>' : '<IsLatest>false</IsLatest>';
      xml.add(`<${name}><Key>${writeKey(key)}</Key>${versionId}${latest}${describe(content)}</${name}>`);
    }
    xml.add(listing.closing);
  });
}

/** A deleted null version leaves no trace of its place, and repeating entries is safer than skipping them. */
function resumeSerial(history: History, id: string): number {
  return serialOf(id) ?? history.find((version) => version.id === id)?.serial ?? Number.POSITIVE_INFINITY;
}
