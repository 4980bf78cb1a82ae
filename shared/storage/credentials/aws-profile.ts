import { type Ini, inHome, readIni, type Section } from './ini.ts';

/** One profile of the aws CLI's two files, as its version 2 reads them. */
export interface AwsProfile {
  name: string;
  /** The credentials file's settings over the config file's. Undefined if neither has the profile. */
  settings?: Section;
  /** The credentials file's alone. */
  secrets?: Section;
  /** The `[services]` section that the profile names. */
  services?: Section;
  files: { config?: string; credentials?: string };
  /** Why aws would refuse to run, or would not use the store that the files seem to name. */
  problem?: string;
}

export function readAwsProfile(named: string | undefined, env: NodeJS.ProcessEnv): AwsProfile {
  const name = named ?? (env.AWS_PROFILE || env.AWS_DEFAULT_PROFILE || 'default');
  const files = {
    config: expand(env.AWS_CONFIG_FILE || '~/.aws/config', env),
    credentials: expand(env.AWS_SHARED_CREDENTIALS_FILE || '~/.aws/credentials', env),
  };
  const [config, credentials] = [readIni(files.config), readIni(files.credentials)];
  const configured = lastSection(config, (heading) => titleOf('profile', heading) === name);
  const secrets = lastSection(credentials, (heading) => heading === name);
  const settings = (configured ?? secrets) && { ...configured, ...secrets };
  const services = lastSection(config, (heading) => (titleOf('services', heading) ?? '') === settings?.services);
  const unexpanded = Object.values(files).find((file) => file?.startsWith('~'));
  const hasStray = !settings?.endpoint_url && !services && [config, credentials].some((ini) => hasEndpoint(ini, name));
  const problem =
    (unexpanded && `${unexpanded} must be given by its full path`) ??
    config.problem ??
    credentials.problem ??
    (name !== 'default' && !settings ? `there is no profile ${name}` : undefined) ??
    (settings?.services && !services ? `profile ${name} names services that are not defined` : undefined) ??
    (hasStray ? `an endpoint_url for profile ${name} is in a section that aws does not read` : undefined);
  return { name, settings, secrets, services, files, problem };
}

/** Undefined where the service is reached at Amazon. */
export function configuredEndpoint(
  service: 's3' | 'sts',
  { settings, services }: AwsProfile,
  env: NodeJS.ProcessEnv,
): string | undefined {
  if (isSwitchedOn('ignore_configured_endpoint_urls', settings, env)) return undefined;
  return [
    env[`AWS_ENDPOINT_URL_${service.toUpperCase()}`],
    env.AWS_ENDPOINT_URL,
    services?.[`${service}.endpoint_url`],
    settings?.endpoint_url,
  ].find(Boolean);
}

export function isSwitchedOn(name: string, settings: Section | undefined, env: NodeJS.ProcessEnv): boolean {
  return (env[`AWS_${name.toUpperCase()}`] || settings?.[name])?.toLowerCase() === 'true';
}

function lastSection({ sections }: Ini, fits: (heading: string) => boolean): Section | undefined {
  const found = [...sections].findLast(([heading]) => heading !== '' && fits(heading))?.[1];
  return found && { ...sections.get('DEFAULT'), ...found };
}

/** Also under a heading that only looks like the profile's, or under none. Passing over that would lead to Amazon. */
function hasEndpoint({ sections }: Ini, name: string): boolean {
  return [...sections].some(
    ([heading, { endpoint_url }]) => endpoint_url && ['', name].includes(heading.trim().replace(/^profile\s+|"/g, '')),
  );
}

/** The name in a heading such as `profile lab` or `profile "my lab"`. */
function titleOf(kind: 'profile' | 'services', heading: string): string | undefined {
  if (kind === 'profile' && heading === 'default') return heading;
  const [, word, doubled, single, bare] = /^(\S+)\s+(?:"(.*)"|'(.*)'|(\S+))\s*$/.exec(heading) ?? [];
  return word?.startsWith(kind) ? (doubled ?? single ?? bare) : undefined;
}

function expand(path: string, env: NodeJS.ProcessEnv): string | undefined {
  const filled = path.replace(/\$(?:(\w+)|\{(\w+)\})/g, (whole, bare, braced) => env[bare ?? braced] ?? whole);
  return filled.startsWith('~/') ? inHome(env, filled.slice(2)) : filled;
}
