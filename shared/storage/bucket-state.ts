import { malformedReply, quoted } from './classify.ts';
import type { Connection } from './connection.ts';
import { type Reply, readBody } from './http/reply.ts';
import type { CallOptions, Versioning } from './types.ts';
import { parseDocument } from './xml/document.ts';
import { childText, type XmlElement } from './xml/text.ts';

const VERSIONING = new Map<string, Versioning>([
  ['', 'unversioned'],
  ['Off', 'unversioned'],
  ['Disabled', 'unversioned'],
  ['Enabled', 'enabled'],
  ['Suspended', 'suspended'],
]);

export async function getVersioning(connection: Connection, bucket: string, call?: CallOptions): Promise<Versioning> {
  const reply = await connection.ask({ method: 'GET', bucket, query: { versioning: '' } }, call);
  const root = configuration(reply, /^(VersioningConfiguration|GetBucketVersioning\w+)$/);
  if (!root) return 'unsupported';
  const status = childText(root, 'Status')?.trim() ?? '';
  const versioning = VERSIONING.get(status);
  if (!versioning) throw malformedReply(`has the unknown versioning status ${quoted(status)}`, reply.requestId);
  const excludes = root.children.some(
    ({ name, text }) => name === 'ExcludedPrefixes' || (name === 'ExcludeFolders' && text.trim() === 'true'),
  );
  return versioning === 'enabled' && excludes ? 'partial' : versioning;
}

export async function getLock(
  connection: Connection,
  bucket: string,
  call?: CallOptions,
): Promise<'enabled' | 'disabled' | 'unsupported'> {
  const { lockResource, noLockCodes } = connection.dialect;
  const reply = await connection.ask({ method: 'GET', bucket, query: { [lockResource]: '' } }, call);
  if (reply.error && noLockCodes.includes(reply.error.code)) return 'disabled';
  const root = configuration(reply, /^(ObjectLock|Worm)Configuration$/i);
  if (!root) return 'unsupported';
  // An OSS policy protects objects from the moment it is made, before it is locked.
  const state = childText(root, 'ObjectLockEnabled') ?? childText(root, 'State') ?? '';
  return ['Enabled', 'InProgress', 'Locked'].includes(state.trim()) ? 'enabled' : 'disabled';
}

/** Undefined if the store lacks the call: it says so, or it ignores the parameter and lists the bucket. */
function configuration(reply: Reply, rootName: RegExp): XmlElement | undefined {
  if (reply.error?.kind === 'unsupported') return undefined;
  if (reply.error) throw reply.error;
  const root = readBody(reply, parseDocument);
  if (root.name === 'ListBucketResult') return undefined;
  if (!rootName.test(root.name)) throw malformedReply(`has the unexpected root ${quoted(root.name)}`, reply.requestId);
  return root;
}
