import type { Dialect } from '../dialects.ts';
import { unquote } from '../target.ts';
import type { Target } from '../types.ts';
import { escapeXml } from '../xml/text.ts';

export function batchBody(dialect: Dialect, targets: Target[], quiet: boolean): Buffer {
  let xml = `<?xml version="1.0" encoding="UTF-8"?><Delete><Quiet>${quiet}</Quiet>`;
  for (const target of targets) xml += batchEntry(dialect, target);
  return Buffer.from(`${xml}</Delete>`);
}

/** Keys are never URL-encoded: some editions of OBS ignore the element that says so, and would take `a%20b` for `a b`. */
export function batchEntry(dialect: Dialect, { key, versionId, ifMatch }: Target): string {
  const version = versionId === undefined ? '' : `<VersionId>${escapeXml(versionId)}</VersionId>`;
  const condition =
    ifMatch !== undefined && dialect.conditionalDeletes ? `<ETag>${escapeXml(unquote(ifMatch))}</ETag>` : '';
  return `<Object><Key>${escapeXml(key)}</Key>${version}${condition}</Object>`;
}
