import { createHash, createPublicKey, type KeyObject, sign, verify } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { z } from 'zod';
import { historySchema, jobSchema } from './job.ts';

const endpointSchema = z.strictObject({
  location: z.string().nullable().describe('Null where a ledger of format 1 did not record it.'),
  sent: z.int().describe('Entries that were sent there at least once.'),
  deleted: z.int().describe('Entries with this outcome that were last sent there.'),
  marked: z.int(),
});

/** A certificate that was signed with a ledger of format 1 lacks these. */
const laterFields = z
  .strictObject({
    endpoints: z.array(endpointSchema).describe('Every endpoint that was sent a delete.'),
    warnings: z.array(z.string()).describe('The codes of the job’s warnings.'),
    ...jobSchema.pick({ leftBehind: true, author: true, selection: true, policy: true, groupId: true }).shape,
    ...jobSchema.pick({ scheduledFor: true, erasure: true }).shape,
    prefixesSha256: z.string().describe('Of the prefixes that the job names, with their counts.'),
  })
  .partial();

export const statementSchema = z.strictObject({
  format: z.literal('bucketsweep-certificate/1'),
  jobId: z.uuid(),
  location: z.string().describe('The endpoint that the store had last.'),
  ...jobSchema.pick({
    state: true,
    store: true,
    bucket: true,
    request: true,
    parentId: true,
    counts: true,
    bytes: true,
    error: true,
    versioning: true,
    remaining: true,
    planDigest: true,
    createdBy: true,
    approvedBy: true,
    createdAt: true,
    plannedAt: true,
    approvedAt: true,
    startedAt: true,
    finishedAt: true,
  }).shape,
  ...laterFields.shape,
  history: z.array(historySchema),
  report: z.strictObject({ format: z.literal('ndjson'), sha256: z.string(), records: z.int(), bytes: z.int() }),
});

export const certificateSchema = z.strictObject({
  statement: statementSchema.describe('A readable copy of the payload.'),
  payload: z.base64().describe('The exact bytes that were signed: the statement as JSON.'),
  signature: z.base64(),
  algorithm: z.literal('Ed25519'),
  keyId: z.string().describe('The SHA-256 of the public key in DER form.'),
});

export type Statement = z.output<typeof statementSchema>;
export type Endpoint = z.output<typeof endpointSchema>;
export type Certificate = z.output<typeof certificateSchema>;

/** @internal Like the two below, it is left out of the client's types, which must not need Node's. */
export function keyIdOf(key: KeyObject): string {
  const publicKey = key.type === 'public' ? key : createPublicKey(key);
  return createHash('sha256')
    .update(publicKey.export({ type: 'spki', format: 'der' }))
    .digest('hex');
}

/** Working one out takes longer than signing. */
const signerIds = new WeakMap<KeyObject, string>();

/** @internal */
export function signStatement<Signed extends object>(
  statement: Signed,
  privateKey: KeyObject,
): Omit<Certificate, 'statement'> & { statement: Signed } {
  const keyId = signerIds.get(privateKey) ?? keyIdOf(privateKey);
  signerIds.set(privateKey, keyId);
  const payload = Buffer.from(JSON.stringify(statement));
  return {
    statement,
    payload: payload.toString('base64'),
    signature: sign(null, payload, privateKey).toString('base64'),
    algorithm: 'Ed25519',
    keyId,
  };
}

/** @internal Returns the signed statement, or throws an error that says what is wrong. */
export function openCertificate(document: unknown, publicKey: KeyObject): Statement {
  // Loose about the statement, so that one signed by an earlier or later release still opens.
  const parsed = z.looseObject({ ...certificateSchema.shape, statement: z.unknown() }).safeParse(document);
  if (!parsed.success) throw new Error('This is not a bucketsweep certificate.');
  const { keyId, signature, statement } = parsed.data;
  if (keyId !== keyIdOf(publicKey)) throw new Error(`The certificate names another key (${keyId}) than the one given.`);
  const payload = Buffer.from(parsed.data.payload, 'base64');
  if (!verify(null, payload, publicKey, Buffer.from(signature, 'base64'))) {
    throw new Error('The signature does not hold: the certificate was changed after it was signed.');
  }
  const signed = JSON.parse(payload.toString()) as Statement;
  if (!isDeepStrictEqual(signed, statement)) throw new Error('The readable statement differs from the signed one.');
  return signed;
}
