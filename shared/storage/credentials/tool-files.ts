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
type Reader = (path: string, env: NodeJS.ProcessEnv) => object | undefined;

const section =
  (...headings: string[]): Reader =>
  (path) =>
    [...readIni(path).sections].find(([heading]) => headings.includes(heading.toLowerCase()))?.[1];

const aliyunProfile: Reader = (path, env) => {
  try {
    const { current, profiles } = JSON.parse(readFileSync(path, 'utf8'));
    return profiles.find(({ name }: { name: string }) => name === (env.ALIBABA_CLOUD_PROFILE || current));
  } catch {
    return undefined;
  }
};

/** In order of preference, under the home folder. */
const FILES: Record<Vendor, [path: string, read: Reader][]> = {
  cos: [
    ['.cos.conf', section('common')],
    ['.tencentcloud/credentials', section('default')],
  ],
  oss: [
    ['.ossutilconfig', section('default', 'profile default', 'credentials')],
    ['.aliyun/config.json', aliyunProfile],
    [
      '.alibabacloud/credentials',
      (path, env) => section(env.ALIBABA_CLOUD_PROFILE?.toLowerCase() || 'default')(path, env),
    ],
  ],
  obs: [['.obsutilconfig', section('')]],
};

export function toolFileNames(vendor: Vendor): string[] {
  return FILES[vendor].map(([path]) => `~/${path}`);
}

/** The first of the vendor's files that says who to be. */
export function readToolFile(vendor: Vendor, env: NodeJS.ProcessEnv): ToolFile | undefined {
  for (const [path, read] of FILES[vendor]) {
    const file = inHome(env, path);
    const fields = fieldsOf(file && read(file, env));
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
    return { name: `~/${path}`, credentials: isRole ? undefined : credentials, region, endpoint };
  }
  return undefined;
}

function fieldsOf(found: object | string | undefined): Fields {
  return new Map(
    Object.entries(found ?? {})
      // obsutil starts its file with hints between asterisks.
      .filter(([, value]) => typeof value === 'string' && !value.startsWith('***'))
      .map(([name, value]) => [name.toLowerCase().replace(/[_-]/g, ''), value]),
  );
}
