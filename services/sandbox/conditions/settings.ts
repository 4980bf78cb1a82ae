import { z } from 'zod';

export const RANDOM_FAULT_KINDS = [
  'error',
  'errorIn200',
  'keyErrors',
  'reset',
  'cut',
  'empty',
  'hang',
  'foreignKey',
] as const;
export type RandomFaultKind = (typeof RANDOM_FAULT_KINDS)[number];

const durationMs = z.number().min(0).max(3_600_000);

/** A setting that is left out stays as it is. Zero or null turns one off. */
export const settingsSchema = z.strictObject({
  /** `list` covers objects, versions and uploads; `other` covers whatever is not named. */
  latencyMs: z
    .strictObject({ list: durationMs, deleteBatch: durationMs, deleteOne: durationMs, other: durationMs })
    .partial()
    .nullish(),
  throttleKeysPerSecond: z.number().min(0).nullish(),
  /** The store's clock minus the machine's. */
  clockSkewMs: z.number().min(-1e12).max(1e12).nullish(),
  listingLagMs: z.number().min(0).nullish(),
  /** Pages hold at most this many entries, however many were asked for. */
  maxPageKeys: z.int().min(0).nullish(),
  randomFaults: z
    .strictObject({
      seed: z.int(),
      rate: z.number().min(0).max(1),
      kinds: z.array(z.enum(RANDOM_FAULT_KINDS)).min(1).optional(),
    })
    .nullish(),
  /** Whether the request log keeps the keys of each delete. */
  logTargets: z.boolean().optional(),
});

export type Settings = z.infer<typeof settingsSchema>;
