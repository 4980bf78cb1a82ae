import { DIALECTS } from './dialects.ts';
import { StoreError } from './error.ts';
import type { Credentials } from './signing/signer.ts';
import type { StoreOptions } from './types.ts';

export interface CredentialSource {
  get(): Promise<Credentials>;
  /** Looks for credentials to replace those that the store refused, and says whether it found any. */
  refresh(refused: Credentials): Promise<boolean>;
}

type AwsChain = () => Promise<Credentials>;

/** The configuration first, then the provider's usual variables, then on S3 the rest of the AWS chain. */
export function createCredentialSource(
  options: StoreOptions,
  env: NodeJS.ProcessEnv,
  timeoutMs: number,
): CredentialSource {
  const fixed = fixedCredentials(options, env);
  if (!fixed && options.provider === 's3') return awsChainSource(options, env, timeoutMs);
  return {
    async get() {
      if (!fixed) throw missing(options);
      return checked(fixed);
    },
    refresh: async () => false,
  };
}

function fixedCredentials(options: StoreOptions, env: NodeJS.ProcessEnv): Credentials | undefined {
  const fromEnv = DIALECTS[options.provider].variables.map(({ id, secret, token }) => ({
    accessKeyId: env[id],
    secretAccessKey: env[secret],
    sessionToken: env[token],
  }));
  for (const { accessKeyId, secretAccessKey, sessionToken } of [options, ...fromEnv]) {
    if (accessKeyId && secretAccessKey)
      return { accessKeyId, secretAccessKey, sessionToken: sessionToken || undefined };
  }
  return undefined;
}

function awsChainSource(options: StoreOptions, env: NodeJS.ProcessEnv, timeoutMs: number): CredentialSource {
  let chain: Promise<AwsChain> | undefined;
  let refreshing: Promise<Credentials> | undefined;

  async function get(): Promise<Credentials> {
    chain ??= openAwsChain(options, env);
    const loading = chain.then((provide) => provide());
    const found = await within(timeoutMs, loading).catch(() => {
      chain = undefined;
      // The chain's own message is left out: it can quote the output of a credential process.
      throw missing(options);
    });
    return checked(found);
  }

  async function reload(refused: Credentials): Promise<Credentials> {
    const current = await get();
    if (!same(current, refused)) return current;
    chain = undefined;
    return get();
  }

  return {
    get,
    async refresh(refused) {
      // Every request in flight meets an expired token at once; one lookup serves them all.
      refreshing ??= reload(refused).finally(() => {
        refreshing = undefined;
      });
      return !same(await refreshing, refused);
    },
  };
}

async function openAwsChain(options: StoreOptions, env: NodeJS.ProcessEnv): Promise<AwsChain> {
  const { defaultProvider } = await import('@aws-sdk/credential-provider-node');
  return defaultProvider({
    profile: env.AWS_PROFILE,
    filepath: env.AWS_SHARED_CREDENTIALS_FILE,
    configFilepath: env.AWS_CONFIG_FILE,
    ignoreCache: true,
    clientConfig: options.region ? { region: options.region } : undefined,
  });
}

function within<T>(timeoutMs: number, work: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(new Error('timed out')), timeoutMs);
    work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

function same(a: Credentials, b: Credentials): boolean {
  return (
    a.accessKeyId === b.accessKeyId && a.secretAccessKey === b.secretAccessKey && a.sessionToken === b.sessionToken
  );
}

function checked(credentials: Credentials): Credentials {
  if (/^[\x21-\x7e]+$/.test(credentials.accessKeyId + (credentials.sessionToken ?? ''))) return credentials;
  throw new StoreError({
    kind: 'credentials',
    code: 'MalformedCredentials',
    message:
      'The access key id or the session token has a space, a line end or a character outside ASCII; copy it again.',
  });
}

function missing({ provider }: StoreOptions): StoreError {
  const { name, variables } = DIALECTS[provider];
  const pairs = variables.map(({ id, secret }) => `${id} and ${secret}`).join(', or ');
  const chain = provider === 's3' ? ' No AWS profile, SSO session or role gave any either.' : '';
  return new StoreError({
    kind: 'credentials',
    code: 'MissingCredentials',
    message: `There are no credentials for ${name}. Set ${pairs}, or the store's accessKeyId and secretAccessKey.${chain}`,
  });
}
