import { DIALECTS } from '../dialects.ts';
import type { CredentialSettings, StoreOptions, Vendor } from '../types.ts';
import { awsOrigin, awsWebIdentity } from './aws.ts';
import { runCommand } from './command.ts';
import { readDocument } from './document.ts';
import { instanceRole } from './instance-role.ts';
import { offersOidc, oidc } from './oidc.ts';
import { fixed, keys, lacking, type Origin, readSecretFile } from './origin.ts';
import { readToolFile, toolFileNames } from './tool-files.ts';

const REREAD_FILE_MS = 10_000;

/** The store's settings first, then the provider's usual variables, then its files and roles. It only reads files. */
export function chooseOrigin(options: StoreOptions, env: NodeJS.ProcessEnv, timeoutMs: number): Origin {
  const { provider, credentials } = options;
  const own = keys(options.accessKeyId, options.secretAccessKey, options.sessionToken);
  if (own) return fixed('the configuration', own);
  if (credentials) return namedOrigin(options, credentials, env, timeoutMs);
  if (options.profile !== undefined) return awsOrigin(options, env, timeoutMs);

  const { variables } = DIALECTS[provider];
  const passedOver = provider === 's3' && (env.AWS_PROFILE || env.AWS_DEFAULT_PROFILE);
  for (const { id, secret, tokens } of variables) {
    const found = keys(env[id], env[secret], tokens.map((token) => env[token]).find(Boolean));
    if (found) return fixed(id + (passedOver ? `, not from AWS profile ${passedOver}` : ''), found);
  }
  const half = variables.find(({ id }) => env[id]);
  if (half) return lacking(`${half.id} is set, but ${half.secret} is not. Set both, or neither.`);
  return provider === 's3'
    ? awsOrigin(options, env, timeoutMs)
    : vendorOrigin({ ...options, provider }, env, timeoutMs);
}

function namedOrigin(
  options: StoreOptions,
  settings: CredentialSettings,
  env: NodeJS.ProcessEnv,
  timeoutMs: number,
): Origin {
  const { provider } = options;
  switch (settings.source) {
    case 'command':
      return { label: 'a command', fetch: () => runCommand(settings, env, timeoutMs) };
    case 'file': {
      const { path } = settings;
      return {
        label: path,
        fetch: async () => readDocument(await readSecretFile(path), path),
        everyMs: REREAD_FILE_MS,
      };
    }
    case 'oidc':
      if (provider === 's3') return awsWebIdentity(options, settings, env, timeoutMs);
      return oidc({ ...options, provider }, settings, env, timeoutMs);
    case 'instance-role':
      return provider === 's3' ? awsOrigin(options, env, timeoutMs) : instanceRole(provider, settings, timeoutMs);
  }
}

/** A metadata service is never asked on a guess: off its cloud, the address is someone else's. */
function vendorOrigin(options: StoreOptions & { provider: Vendor }, env: NodeJS.ProcessEnv, timeoutMs: number): Origin {
  const { provider } = options;
  if (offersOidc(provider, env)) return oidc(options, { source: 'oidc' }, env, timeoutMs);
  const file = readToolFile(provider, env);
  if (file?.credentials) return fixed(file.name, file.credentials);
  if (file) return lacking(`${file.name} signs in as a role, which is not read from it. Use a credential command.`);
  const role = provider === 'oss' && env.ALIBABA_CLOUD_ECS_METADATA;
  if (role) return instanceRole(provider, { source: 'instance-role', role }, timeoutMs);

  const { name, variables } = DIALECTS[provider];
  const [pair] = variables.map(({ id, secret }) => `${id} and ${secret}`);
  return lacking(
    `There are no credentials for ${name}, nor in ${toolFileNames(provider, env).join(' or ')}. Set ${pair}, or the store's credentials.`,
  );
}
