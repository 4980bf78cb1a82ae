import type { Dialect } from '../dialects.ts';
import { encodePath } from '../percent.ts';
import { unquote } from '../target.ts';
import type { Target } from '../types.ts';
import { escapeXml } from '../xml/text.ts';

export function batchBody(dialect: Dialect, targets: Target[], quiet: boolean): Buffer {
  const encoding = dialect.batchEncoding === 'both' ? '<EncodingType>url</EncodingType>' : '';
  let xml = `<?xml version="1.0" encoding="UTF-8"?><Delete><Quiet>${quiet}</Quiet>${encoding}`;
  for (const target of targets) xml += batchEntry(dialect, target);
  return Buffer.from(`${xml}</Delete>`);
}

export function batchEntry(dialect: Dialect, { key, versionId, ifMatch }: Target): string {
  const name = dialect.batchEncoding === 'both' ? encodePath(key) : escapeXml(key);
  const version = versionId === undefined ? '' : `<VersionId>${escapeXml(versionId)}</VersionId>`;
  const condition =
    ifMatch !== undefined && dialect.conditionalDeletes ? `<ETag>${escapeXml(unquote(ifMatch))}</ETag>` : '';
  return `<Object><Key>${name}</Key>${version}${condition}</Object>`;
}
