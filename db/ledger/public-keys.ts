import { createPublicKey, type KeyObject } from 'node:crypto';
import { keyIdOf } from '../../shared/jobs/certificate.ts';
import type { Db } from '../connection/database.ts';
import { publicKeys } from '../schema.ts';

/** Only the public half is stored, so that the API can hand it out without holding the private one. */
export async function publishKey(db: Db, signingKey: KeyObject): Promise<void> {
  const pem = createPublicKey(signingKey).export({ type: 'spki', format: 'pem' }).toString();
  await db.orm
    .insert(publicKeys)
    .values({ id: keyIdOf(signingKey), pem })
    .onConflictDoNothing();
}

export async function listPublicKeys(db: Db): Promise<{ keyId: string; pem: string; createdAt: string }[]> {
  const rows = await db.orm.select().from(publicKeys).orderBy(publicKeys.createdAt);
  return rows.map(({ id, pem, createdAt }) => ({ keyId: id, pem, createdAt: createdAt.toISOString() }));
}
