import { z } from 'zod';

const manifestFactsSchema = z.strictObject({
  format: z.string(),
  keys: z.int().describe('Distinct entries.'),
  duplicates: z.int(),
  withVersions: z.boolean().describe('Some row names a version.'),
  sample: z.array(z.string()).describe('The first keys, in key order.'),
  buckets: z
    .array(z.strictObject({ bucket: z.string(), line: z.int(), scheme: z.string().optional() }))
    .describe('The buckets that rows name, with the first line of each.'),
  warnings: z.array(z.strictObject({ code: z.string(), detail: z.string() })),
});

export const manifestSchema = z.strictObject({
  id: z.uuid(),
  ...manifestFactsSchema.shape,
  expiresAt: z.iso.datetime(),
});

export type ManifestFacts = z.output<typeof manifestFactsSchema>;
export type Manifest = z.output<typeof manifestSchema>;
