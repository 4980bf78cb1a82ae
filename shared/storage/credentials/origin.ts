import { readFile } from 'node:fs/promises';
import { StoreError } from '../error.ts';
import type { Credentials } from '../signing/signer.ts';

export interface Issued extends Credentials {
  expiration?: Date;
}

/** One place that credentials come from. */
export interface Origin {
  /** For a person; it follows "from". Holds no secret. */
  label: string;
  /** Rejects with a `StoreError`. */
  fetch(): Promise<Issued>;
  /** How often to look again, whatever the credentials say of their expiry. */
  everyMs?: number;
}

export function fixed(label: string, credentials: Credentials): Origin {
  return { label, fetch: async () => credentials };
}

export function lacking(message: string): Origin {
  return { label: 'nowhere', fetch: () => Promise.reject(unavailable(message)) };
}

export function unavailable(message: string): StoreError {
  return new StoreError({ kind: 'credentials', code: 'MissingCredentials', message });
}

/** Undefined unless there are both an id and a secret. */
export function keys(accessKeyId?: string, secretAccessKey?: string, token?: string): Credentials | undefined {
  return accessKeyId && secretAccessKey
    ? { accessKeyId, secretAccessKey, sessionToken: token || undefined }
    : undefined;
}

export async function readSecretFile(path: string): Promise<string> {
  const text = await readFile(path, 'utf8').catch((error: NodeJS.ErrnoException) => {
    throw unavailable(`Cannot read ${path} (${error.code}).`);
  });
  return text.trim();
}
