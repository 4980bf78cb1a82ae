import type { CredentialSettings, Vendor } from '../types.ts';
import { readDocument } from './document.ts';
import { Issuer } from './issuer.ts';
import { type Issued, type Origin, unavailable } from './origin.ts';

interface Metadata {
  endpoint: string;
  /** Where it ends in a slash, it lists the machine's role, whose name then follows. */
  path: string;
  /** A hardened instance answers only within a session. */
  session?: { path: string; header: string };
}

// The vendors' Node libraries are no use here: Alibaba's and Tencent's fix the address, so that nothing can test them,
// Tencent's keeps its first failure for good, and Huawei's has no instance role.
const METADATA: Record<Vendor, Metadata> = {
  cos: { endpoint: 'http://metadata.tencentyun.com', path: '/latest/meta-data/cam/security-credentials/' },
  oss: {
    endpoint: 'http://100.100.100.200',
    path: '/latest/meta-data/ram/security-credentials/',
    session: { path: '/latest/api/token', header: 'x-aliyun-ecs-metadata-token' },
  },
  obs: {
    endpoint: 'http://169.254.169.254',
    path: '/openstack/latest/securitykey',
    session: { path: '/meta-data/latest/api/token', header: 'x-metadata-token' },
  },
};

type Settings = Extract<CredentialSettings, { source: 'instance-role' }>;

export function instanceRole(vendor: Vendor, { role, endpoint }: Settings, timeoutMs: number): Origin {
  const { path, session, endpoint: usual } = METADATA[vendor];
  const fetch = async (): Promise<Issued> => {
    const issuer = Issuer.metadata(endpoint ?? usual, timeoutMs);
    const headers = session && (await openSession(issuer, session));
    if (!path.endsWith('/')) return readDocument(await issuer.text('GET', path, headers), issuer.name);
    const name = role ?? (await issuer.text('GET', path, headers));
    if (!/^[\w+=,.@-]+$/.test(name)) throw unavailable(`${issuer.name} names no single role. Give this machine one.`);
    return readDocument(await issuer.text('GET', path + name, headers), issuer.name);
  };
  return { label: 'the role of the instance', fetch };
}

/** An older service has no sessions, and answers without one. */
function openSession(
  issuer: Issuer,
  { path, header }: NonNullable<Metadata['session']>,
): Promise<Record<string, string>> {
  return issuer.text('PUT', path, { [`${header}-ttl-seconds`]: '300' }).then(
    (token) => ({ [header]: token }),
    () => ({}),
  );
}
