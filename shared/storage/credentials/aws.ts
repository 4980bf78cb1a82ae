import { devNull } from 'node:os';
import { StoreError } from '../error.ts';
import type { StoreOptions } from '../types.ts';
import { type AwsProfile, configuredEndpoint, readAwsProfile } from './aws-profile.ts';
import { runCommand } from './command.ts';
import type { Section } from './ini.ts';
import { type Issued, keys, lacking, type Origin, unavailable } from './origin.ts';

// Its warning is about later versions of the SDK than those that package.json holds.
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';

const NONE =
  "There are no credentials for S3. Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or the store's accessKeyId and " +
  'secretAccessKey. No AWS profile, SSO session or role gave any either.';
/** The settings that decide who a profile is. */
const IDENTITY = /^(aws_(access|secret|session)_|role_arn|source_profile|credential_|sso_|web_identity|login_session)/;

/** A profile, tried in the order of the aws CLI, and then the roles of the pod, the container and the instance. */
export function awsOrigin(options: StoreOptions, env: NodeJS.ProcessEnv, timeoutMs: number): Origin {
  const profile = readAwsProfile(options.profile, env);
  const { name, settings, secrets, problem } = profile;
  const ofProfile = (fetch: Origin['fetch']): Origin => ({ label: `AWS profile ${name}`, fetch });
  const bySdk = (ask: typeof askIni): Origin =>
    ofProfile(() => explained(name, timeoutMs, ask(profile, sdkOptions(profile, options, env), env)));

  // Going on to the machine's role would act as someone whom nobody chose.
  if (!settings && name !== 'default') return lacking(`${NONE} In the AWS files, ${problem}.`);
  // The SDK would use the profile's own keys, and skip the role.
  const { source_profile, credential_source, web_identity_token_file } = settings ?? {};
  if (settings?.role_arn && !web_identity_token_file && !source_profile === !credential_source) {
    return lacking(`AWS profile ${name} has a role_arn, so it needs either source_profile or credential_source.`);
  }
  if (settings?.role_arn) return bySdk(web_identity_token_file ? askWebIdentity : askIni);
  if (settings?.sso_account_id || settings?.sso_role_name) return bySdk(askSso);
  const saved = keysOf(secrets);
  if (saved) return ofProfile(async () => saved);
  if (settings?.login_session) return bySdk(askIni);
  const command = settings?.credential_process;
  if (command) return ofProfile(() => runCommand({ command }, env, timeoutMs));
  const written = keysOf(settings);
  if (written) return ofProfile(async () => written);
  if (settings?.aws_access_key_id) return lacking(`AWS profile ${name} has no aws_secret_access_key.`);
  if (env.AWS_WEB_IDENTITY_TOKEN_FILE) return awsWebIdentity(options, {}, env, timeoutMs);
  return {
    label: 'the role of the container or instance',
    fetch: () => within(timeoutMs, askMachine()).catch(() => Promise.reject(unavailable(NONE))),
  };
}

export function awsWebIdentity(
  options: StoreOptions,
  given: { role?: string; tokenFile?: string; endpoint?: string },
  env: NodeJS.ProcessEnv,
  timeoutMs: number,
): Origin {
  const profile = readAwsProfile(undefined, env);
  // As in aws, a profile that is a web identity too gives what the variables leave out.
  const rest = profile.settings?.web_identity_token_file ? profile.settings : {};
  const settings = {
    role_arn: given.role ?? (env.AWS_ROLE_ARN || rest.role_arn),
    web_identity_token_file: given.tokenFile ?? env.AWS_WEB_IDENTITY_TOKEN_FILE,
    role_session_name: env.AWS_ROLE_SESSION_NAME || rest.role_session_name,
  };
  if (!settings.role_arn || !settings.web_identity_token_file) {
    return lacking(
      "OIDC needs AWS_ROLE_ARN and AWS_WEB_IDENTITY_TOKEN_FILE, or role and tokenFile in the store's credentials.",
    );
  }
  const sdk = sdkOptions(profile, options, env);
  if (given.endpoint) sdk.clientConfig.endpoint = given.endpoint;
  const ask = (): Promise<Issued> => askWebIdentity({ ...profile, settings }, sdk);
  return { label: `the web identity of ${settings.role_arn}`, fetch: () => explained(undefined, timeoutMs, ask()) };
}

function keysOf(section: Section = {}): Issued | undefined {
  const { aws_access_key_id, aws_secret_access_key, aws_session_token, aws_security_token } = section;
  return keys(aws_access_key_id, aws_secret_access_key, aws_session_token || aws_security_token);
}

interface SdkOptions {
  profile: string;
  filepath: string;
  configFilepath: string;
  ignoreCache: true;
  clientConfig: { region?: string; endpoint?: string };
}

function sdkOptions(profile: AwsProfile, store: StoreOptions, env: NodeJS.ProcessEnv): SdkOptions {
  const { credentials: filepath = devNull, config: configFilepath = devNull } = profile.files;
  // The SDK gives the same settings to its clients of STS and of SSO, and a session has its own region.
  const usesSso = chainOf(profile, env).some(({ settings }) => settings?.sso_account_id || settings?.login_session);
  const endpoint = configuredEndpoint('sts', profile, env);
  const region = store.region || env.AWS_REGION || env.AWS_DEFAULT_REGION || profile.settings?.region || 'us-east-1';
  const clientConfig = usesSso ? {} : { region, ...(endpoint && { endpoint }) };
  return { profile: profile.name, filepath, configFilepath, ignoreCache: true, clientConfig };
}

/** A profile, its source profile, and so on. */
function chainOf(profile: AwsProfile, env: NodeJS.ProcessEnv): AwsProfile[] {
  const chain = [profile];
  for (const { settings } of chain) {
    const source = settings?.source_profile;
    if (source && !chain.some(({ name }) => name === source)) chain.push(readAwsProfile(source, env));
  }
  return chain;
}

async function askIni(profile: AwsProfile, sdk: SdkOptions, env: NodeJS.ProcessEnv): Promise<Issued> {
  await checkSdkReadsAlike(profile, sdk, env);
  return (await import('@aws-sdk/credential-provider-ini')).fromIni(sdk)();
}

async function askSso(profile: AwsProfile, sdk: SdkOptions, env: NodeJS.ProcessEnv): Promise<Issued> {
  await checkSdkReadsAlike(profile, sdk, env);
  return (await import('@aws-sdk/credential-provider-sso')).fromSSO(sdk)();
}

async function askWebIdentity({ settings }: AwsProfile, { clientConfig }: SdkOptions): Promise<Issued> {
  const { fromTokenFile } = await import('@aws-sdk/credential-provider-web-identity');
  const { role_arn, web_identity_token_file, role_session_name } = settings ?? {};
  const role = { roleArn: role_arn, webIdentityTokenFile: web_identity_token_file, roleSessionName: role_session_name };
  return fromTokenFile({ ...role, clientConfig })();
}

async function askMachine(): Promise<Issued> {
  const { defaultProvider } = await import('@aws-sdk/credential-provider-node');
  return defaultProvider({ profile: 'default', filepath: devNull, configFilepath: devNull })();
}

/** The SDK skips lines that aws reads. Without its `role_arn`, a profile would be the source's identity. */
async function checkSdkReadsAlike(profile: AwsProfile, sdk: SdkOptions, env: NodeJS.ProcessEnv): Promise<void> {
  const parsed = await (await import('@smithy/core/config')).parseKnownFiles(sdk);
  for (const { name, settings = {} } of chainOf(profile, env)) {
    const [missed] =
      Object.entries(settings).find(([key, value]) => value && IDENTITY.test(key) && parsed[name]?.[key] !== value) ??
      [];
    if (!missed) continue;
    throw unavailable(
      `The AWS SDK cannot read ${missed} of profile ${name}. Write it as "${missed} = …", in a profile whose name ` +
        'is in ASCII and has no spaces.',
    );
  }
}

/** The SDK's own message is left out: it can quote the output of a credential process. */
function explained(profile: string | undefined, timeoutMs: number, asking: Promise<Issued>): Promise<Issued> {
  return within(timeoutMs, asking).catch((error: NodeJS.ErrnoException) => {
    if (error instanceof StoreError) throw error;
    const who = profile === undefined ? 'The AWS web identity' : `AWS profile ${profile}`;
    const remedy = 'If it signs in with SSO, run aws sso login; aws sts get-caller-identity shows other causes';
    throw unavailable(`${who} gave no credentials (${error.code ?? error.name}). ${remedy}.`);
  });
}

function within<T>(timeoutMs: number, work: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(Object.assign(new Error(), { name: 'Timeout' })), timeoutMs);
    work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
