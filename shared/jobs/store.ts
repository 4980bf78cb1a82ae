import { z } from 'zod';
import { PROVIDERS } from '../storage/types.ts';

export const storeSummarySchema = z.strictObject({
  name: z.string(),
  provider: z.enum(PROVIDERS),
  region: z.string().nullable(),
  endpoint: z.string(),
  credentials: z.string().describe('Where the credentials come from, such as a variable or an AWS profile.'),
  addressing: z.enum(['virtual', 'path', 'domain']),
  buckets: z.array(z.string()).nullable(),
  protect: z.array(z.string()),
  keysPerSecond: z.number().nullable(),
  requireApprovalOver: z.int().nullable(),
});

export const storeCheckSchema = z.strictObject({
  store: z.string(),
  bucket: z.string(),
  endpoint: z.string(),
  credentials: z.string().describe('Where the credentials come from, such as a variable or an AWS profile.'),
  ok: z.boolean().describe('The bucket answered a listing with these credentials.'),
  error: z.strictObject({ kind: z.string(), code: z.string(), message: z.string() }).nullable(),
  versioning: z.enum(['unversioned', 'enabled', 'partial', 'suspended', 'unsupported', 'unknown']),
  lock: z.enum(['enabled', 'disabled', 'unsupported', 'unknown']),
});

export type StoreSummary = z.output<typeof storeSummarySchema>;
export type StoreCheck = z.output<typeof storeCheckSchema>;
