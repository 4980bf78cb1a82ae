// What the API tells of a sealed plan to whoever reviews it, and of the space that jobs have freed.
import { z } from 'zod';

export const BREAKDOWNS = ['folder', 'month', 'class', 'extension'] as const;

const amountSchema = z.strictObject({
  keys: z.int().describe('Entries: objects, versions, markers and uploads.'),
  bytes: z.int().nullable().describe('The sum of the sizes that are known. Null if none is.'),
  unsized: z.int().describe('The entries whose size is unknown.'),
});

const shareSchema = amountSchema.extend({
  stays: amountSchema
    .nullable()
    .describe('What planning saw there and spared. Null unless it saw all of the folder, and for any other `by`.'),
});

export const breakdownSchema = z.strictObject({
  items: z
    .array(
      shareSchema.extend({
        name: z
          .string()
          .describe('A whole prefix; a month in UTC, as 2024-01; a class; or an extension, as `.jpg`, empty for none.'),
      }),
    )
    .describe('What the plan deletes, most keys first and then by name.'),
  nextCursor: z.string().nullable(),
  total: shareSchema.describe('The sum of the `items` of every page, `direct`, `unknown` and `rest`.'),
  direct: shareSchema.describe('By folder: what lies in the folder itself, and in none below it.'),
  unknown: shareSchema.describe('By month or class: the entries for which planning saw none. A marker has no class.'),
  rest: shareSchema.describe('What no page lists: names beyond the limit, and the folders in which nothing goes.'),
});

const alarmSchema = z.strictObject({
  code: z.enum(['most_of_bucket', 'recent_objects', 'nothing_kept', 'early_deletion']),
  detail: z.string().describe('One sentence.'),
});

const uncheckedSchema = alarmSchema.extend({
  code: z.enum([...alarmSchema.shape.code.options, 'older_versions']),
});

export const reviewSchema = z.strictObject({
  alarms: z
    .array(alarmSchema)
    .describe('The gravest first. `nothing_kept` and `early_deletion` stand for the job’s warnings of those codes.'),
  unchecked: z
    .array(uncheckedSchema)
    .describe('The alarms that could not be judged, and `older_versions` for what `eraseAfter` destroys unseen.'),
  spread: z.array(z.string()).describe('Up to 20 keys from even steps through the whole plan, in key order.'),
  folder: z.string().describe('The deepest folder that holds all that the plan deletes: where to start browsing.'),
});

const freedAmountSchema = z.strictObject({
  objects: z.int().describe('Objects and versions that were deleted for good. Markers and uploads do not count.'),
  bytes: z.int().describe('The sum of the sizes that are known.'),
  unsized: z
    .int()
    .describe(
      'The objects whose size is unknown. A key list names them. They may not have existed, or after a quiet reply, may have been markers.',
    ),
});

export const freedSchema = z.strictObject({
  items: z.array(freedAmountSchema.extend({ day: z.iso.date() })).describe('Every day in UTC, ending with today.'),
  nextCursor: z.null(),
  total: freedAmountSchema,
});

export type BreakdownBy = (typeof BREAKDOWNS)[number];
export type Amount = z.output<typeof amountSchema>;
export type Share = z.output<typeof shareSchema>;
export type Breakdown = z.output<typeof breakdownSchema>;
export type Alarm = z.output<typeof alarmSchema>;
export type Unchecked = z.output<typeof uncheckedSchema>;
export type Review = z.output<typeof reviewSchema>;
export type Freed = z.output<typeof freedSchema>;
