import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

export interface AwsProfile {
  region?: string;
  endpoint?: string;
  hasServiceEndpoint?: boolean;
}

/** Where a profile points. Ignoring its endpoint would send a job meant for another store to Amazon. */
export function readAwsProfile(name: string, env: NodeJS.ProcessEnv): AwsProfile {
  const file = env.AWS_CONFIG_FILE || (env.HOME && join(env.HOME, '.aws', 'config'));
  const profile: AwsProfile = {};
  if (!file || !existsSync(file)) return profile;
  let isOurs = false;
  let nestedUnder: number | undefined;
  for (const line of readFileSync(file, 'utf8').split(/\r?\n/)) {
    const section = /^\s*\[\s*(?:profile\s+)?"?(.*?)"?\s*\]/.exec(line);
    if (section) [isOurs, nestedUnder] = [section[1] === name, undefined];
    const [, indent = '', setting, value] = /^(\s*)(\w+)\s*=\s*(\S*)/.exec(line) ?? [];
    if (!isOurs || setting === undefined) continue;
    const isNested = nestedUnder !== undefined && indent.length > nestedUnder;
    if (!isNested) nestedUnder = value ? undefined : indent.length;
    if (setting === 'services' || (isNested && setting === 'endpoint_url')) profile.hasServiceEndpoint = true;
    else if (!isNested && value && setting === 'region') profile.region = value;
    else if (!isNested && value && setting === 'endpoint_url') profile.endpoint = value;
  }
  return profile;
}
