import { readFileSync } from 'node:fs';
import type { Credentials } from '../signing/signer.ts';
import type { Vendor } from '../types.ts';
import { inHome, readIni } from './ini.ts';
import { keys } from './origin.ts';

/** What the file of a vendor's own tool says. */
export interface ToolFile {
  /** As a person knows it, such as `~/.cos.conf`. */
  name: string;
  /** Undefined where the tool would act as a role, which the keys alone are not. */
  credentials?: Credentials;
  region?: string;
  endpoint?: string;
}

/** Names are in lower case, without `_` or `-`. */
type Fields = Map<string, string>;

interface Place {
  /** Under the home folder. */
  path: string;
  /** The variables with which the tool is given another file, and another profile. */
  movedBy?: string;
  chosenBy?: string;
  read(file: string, profile: string | undefined): object | undefined;
}

const section =
  (...usual: string[]): Place['read'] =>
  (file, profile) => {
    const headings = profile ? [profile, `profile ${profile}`].map((name) => name.toLowerCase()) : usual;
    return [...readIni(file).sections].find(([heading]) => headings.includes(heading.toLowerCase()))?.[1];
  };

const aliyunProfile: Place['read'] = (file, profile) => {
  try {
    const { current, profiles } = JSON.parse(readFileSync(file, 'utf8'));
    return profiles.find(({ name }: { name: string }) => name === (profile || current));
  } catch {
    return undefined;
  }
};

/** In order of preference. */
const PLACES: Record<Vendor, Place[]> = {
  cos: [
    { path: '.cos.conf', read: section('common') },
    { path: '.tencentcloud/credentials', movedBy: 'TENCENTCLOUD_CREDENTIALS_FILE', read: section('default') },
  ],
  oss: [
    {
      path: '.ossutilconfig',
      movedBy: 'OSSUTIL_CONFIG_FILE',
      chosenBy: 'OSSUTIL_PROFILE',
      read: section('default', 'profile default', 'credentials'),
    },
    { path: '.aliyun/config.json', chosenBy: 'ALIBABA_CLOUD_PROFILE', read: aliyunProfile },
    {
      path: '.alibabacloud/credentials',
      movedBy: 'ALIBABA_CLOUD_CREDENTIALS_FILE',
      chosenBy: 'ALIBABA_CLOUD_PROFILE',
      read: section('default'),
    },
  ],
  obs: [{ path: '.obsutilconfig', read: section('') }],
};

/** Once a variable names a file or a profile, another tool's default would be someone whom nobody chose. */
function filesOf(vendor: Vendor, env: NodeJS.ProcessEnv): { name: string; read(): object | undefined }[] {
  const files = PLACES[vendor].map(({ path, movedBy, chosenBy, read }) => {
    const [moved, profile] = [movedBy && env[movedBy], chosenBy && env[chosenBy]];
    const file = moved || inHome(env, path);
    return {
      name: (moved || `~/${path}`) + (profile ? ` (profile ${profile})` : ''),
      isNamed: Boolean(moved || profile),
      read: () => (file ? read(file, profile) : undefined),
    };
  });
  const named = files.filter(({ isNamed }) => isNamed);
  return named.length > 0 ? named : files;
}

export function toolFileNames(vendor: Vendor, env: NodeJS.ProcessEnv): string[] {
  return filesOf(vendor, env).map(({ name }) => name);
}

/** The first of the vendor's files that says who to be. */
export function readToolFile(vendor: Vendor, env: NodeJS.ProcessEnv): ToolFile | undefined {
  for (const { name, read } of filesOf(vendor, env)) {
    const fields = fieldsOf(read());
    const find = (...names: string[]): string | undefined => names.map((name) => fields.get(name)).find(Boolean);
    const credentials = keys(
      find('secretid', 'accesskeyid', 'ak'),
      find('secretkey', 'accesskeysecret', 'sk'),
      find('token', 'ststoken', 'securitytoken'),
    );
    const mode = find('mode', 'type');
    const isRole = mode ? !/^(ak|access_key|sts|ststoken)$/i.test(mode) : find('ramrolearn', 'rolearn') !== undefined;
    if (!credentials && !isRole) continue;
    const host = find('endpoint');
    const endpoint = host && !host.includes('://') && find('schema') === 'http' ? `http://${host}` : host;
    const region = find('region', 'regionid');
    return { name, credentials: isRole ? undefined : credentials, region, endpoint };
  }
  return undefined;
}

function fieldsOf(found: object | undefined): Fields {
  return new Map(
    Object.entries(found ?? {})
      // obsutil starts its file with hints between asterisks.
      .filter(([, value]) => typeof value === 'string' && !value.startsWith('***'))
      .map(([name, value]) => [name.toLowerCase().replace(/[_-]/g, ''), value]),
  );
}
