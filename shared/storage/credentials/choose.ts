import { DIALECTS } from '../dialects.ts';
import type { StoreOptions } from '../types.ts';
import { awsOrigin, awsWebIdentity } from './aws.ts';
import { fixed, keys, lacking, type Origin } from './origin.ts';

/** The store's settings first, then the provider's usual variables, then its files and roles. It only reads files. */
export function chooseOrigin(options: StoreOptions, env: NodeJS.ProcessEnv, timeoutMs: number): Origin {
  const { provider, credentials } = options;
  const own = keys(options.accessKeyId, options.secretAccessKey, options.sessionToken);
  if (own) return fixed('the configuration', own);
  if (credentials) return awsWebIdentity(options, env, timeoutMs);
  if (options.profile !== undefined) return awsOrigin(options, env, timeoutMs);

  const { name, variables } = DIALECTS[provider];
  for (const { id, secret, tokens } of variables) {
    const found = keys(env[id], env[secret], tokens.map((token) => env[token]).find(Boolean));
    if (found) return fixed(id, found);
  }
  const half = variables.find(({ id }) => env[id]);
  if (half) return lacking(`${half.id} is set, but ${half.secret} is not. Set both, or neither.`);
  if (provider === 's3') return awsOrigin(options, env, timeoutMs);
  const pairs = variables.map(({ id, secret }) => `${id} and ${secret}`).join(', or ');
  return lacking(`There are no credentials for ${name}. Set ${pairs}, or the store's accessKeyId and secretAccessKey.`);
}
