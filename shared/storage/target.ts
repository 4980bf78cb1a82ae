import { keyProblem, versionIdProblem } from '../keys/key.ts';
import { refusal } from './classify.ts';
import type { Query } from './signing/signer.ts';
import type { Target } from './types.ts';

/** With an empty key a request is about the bucket; with an empty version id, about the current version. */
export function checkTarget({ key, versionId, ifMatch }: Target): void {
  const ofKey = keyProblem(key);
  if (ofKey) throw refusal('InvalidKey', `The key ${ofKey}.`);
  const ofVersion = versionId === undefined ? undefined : versionIdProblem(versionId);
  if (ofVersion) throw refusal('InvalidVersionId', `The version id ${ofVersion}.`);
  if (ifMatch !== undefined && !/^[\x21-\x7e]{1,256}$/.test(ifMatch)) {
    throw refusal('InvalidETag', 'The ETag to match is empty, too long or has characters that no ETag has.');
  }
}

export function versionQuery({ versionId }: Target): Query {
  return versionId === undefined ? {} : { versionId };
}

export function unquote(etag: string): string {
  return etag.startsWith('"') && etag.endsWith('"') ? etag.slice(1, -1) : etag;
}
