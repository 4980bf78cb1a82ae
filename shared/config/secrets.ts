import { createPrivateKey, generateKeyPairSync, type KeyObject, randomBytes } from 'node:crypto';
import { existsSync, linkSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { ConfigError } from './load.ts';
import type { Config, TokenConfig } from './schema.ts';

export function dataDirectory(named: string | undefined, env: NodeJS.ProcessEnv): string {
  return resolve(named ?? (env.BUCKETSWEEP_DATA_DIR || join(homedir(), '.bucketsweep')));
}

/** The configured tokens, and `BUCKETSWEEP_TOKEN` as one more. */
export function configuredTokens(config: Config, env: NodeJS.ProcessEnv): TokenConfig[] {
  const token = env.BUCKETSWEEP_TOKEN;
  // A token that the configuration names keeps its name and role: one secret must not count as two people.
  if (!token || config.tokens.some((known) => known.token === token)) return config.tokens;
  const taken = config.tokens.some((known) => known.name === 'admin');
  return [...config.tokens, { name: taken ? 'env:admin' : 'admin', token, role: 'admin' }];
}

export function keptToken(dataDir: string): TokenConfig {
  const token = keep(dataDir, 'token', () => `${randomBytes(24).toString('base64url')}\n`).trim();
  return { name: 'admin', token, role: 'admin' };
}

/** The configured signing key, or else one made once and kept in the data directory. */
export function loadSigningKey(config: Config, dataDir: string, env: NodeJS.ProcessEnv): KeyObject {
  const file = config.signingKeyFile ?? env.BUCKETSWEEP_SIGNING_KEY_FILE;
  try {
    const key = createPrivateKey(file ? readFileSync(file) : keep(dataDir, 'signing-key.pem', newSigningKey));
    if (key.asymmetricKeyType !== 'ed25519') throw new Error(`it is an ${key.asymmetricKeyType} key`);
    return key;
  } catch (error) {
    throw new ConfigError(
      `Cannot use the signing key in ${file || dataDir} (${(error as Error).message}). ` +
        'Make one with `openssl genpkey -algorithm ed25519 -out signing-key.pem` and name it as signingKeyFile.',
    );
  }
}

function newSigningKey(): string {
  return generateKeyPairSync('ed25519').privateKey.export({ type: 'pkcs8', format: 'pem' }).toString();
}

/** Makes a private file once. It appears whole or not at all, and the first of two racing processes wins. */
function keep(dataDir: string, name: string, make: () => string): string {
  const path = join(dataDir, name);
  if (!existsSync(path)) {
    mkdirSync(dataDir, { recursive: true, mode: 0o700 });
    const draft = `${path}.${randomBytes(6).toString('hex')}`;
    writeFileSync(draft, make(), { mode: 0o600, flush: true });
    try {
      linkSync(draft, path);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
    } finally {
      rmSync(draft);
    }
  }
  return readFileSync(path, 'utf8');
}
