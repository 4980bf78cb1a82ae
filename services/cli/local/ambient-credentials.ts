import { resolve } from 'node:path';
import type { CredentialSettings, Provider, StoreOptions } from '../../../shared/storage/types.ts';
import { usageError } from '../exit.ts';
import { usesWebIdentity } from './aws-store.ts';

/** For a store that no configuration describes. Read afresh by each command, since a command line can hold a secret. */
export function ambientCredentials(
  provider: Provider,
  profile: string | undefined,
  env: NodeJS.ProcessEnv,
): Pick<StoreOptions, 'profile' | 'credentials'> {
  // A variable must not displace --profile, nor the profile with which a job began.
  if (profile !== undefined) return { profile };
  const { BUCKETSWEEP_CREDENTIALS_COMMAND: command, BUCKETSWEEP_CREDENTIALS_FILE: path } = env;
  const role = env.BUCKETSWEEP_INSTANCE_ROLE || 'false';
  if (role !== 'true' && role !== 'false' && !(/^https?:\/\//.test(role) && URL.canParse(role))) {
    throw usageError('BUCKETSWEEP_INSTANCE_ROLE must be true, false or the URL of the metadata service.');
  }
  const named: CredentialSettings[] = [];
  if (command) named.push({ source: 'command', command });
  if (path) named.push({ source: 'file', path: resolve(path) });
  if (role !== 'false' && provider !== 's3') {
    named.push({ source: 'instance-role', endpoint: role === 'true' ? undefined : role });
  }
  const [credentials, another] = named;
  if (another) {
    throw usageError(
      'Set only one of BUCKETSWEEP_CREDENTIALS_COMMAND, BUCKETSWEEP_CREDENTIALS_FILE and BUCKETSWEEP_INSTANCE_ROLE.',
    );
  }
  if (credentials) return { credentials };
  return provider === 's3' && usesWebIdentity(env) ? { credentials: { source: 'oidc' } } : {};
}
