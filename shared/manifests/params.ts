import { z } from 'zod';
import { encodingNamed } from './input/encodings.ts';

const MANIFEST_FORMATS = ['lines', 'csv', 'tsv', 'batch', 'ndjson', 'json', 'xml', 'xlsx'] as const;
export type ManifestFormat = (typeof MANIFEST_FORMATS)[number];

export const DELIMITERS = { comma: ',', tab: '\t', semicolon: ';', pipe: '|' } as const;

const flag = z.enum(['true', 'false']);
const column = z.string().min(1).max(200);

export const manifestParams = z.strictObject({
  format: z
    .enum(MANIFEST_FORMATS)
    .optional()
    .describe(
      'Detected unless named. `lines` is a key or URI per line; `batch` is `bucket,key[,version]`, URL-encoded.',
    ),
  encoding: z
    .string()
    .refine((name) => encodingNamed(name) !== undefined, 'Unknown encoding; try utf-8, utf-16le, gbk or windows-1252')
    .optional()
    .describe(
      'The character encoding, such as `gbk` or `windows-1252`. UTF-8 by default; a byte-order mark overrules it.',
    ),
  column: column.optional().describe('The column or JSON field that holds the keys: its name, or its number from 1.'),
  versionColumn: column
    .optional()
    .describe('The column or JSON field that holds version ids: its name, its number from 1, or `none`.'),
  keyEncoding: z
    .enum(['plain', 'url'])
    .optional()
    .describe('`url` decodes each key once, `+` as a space. `plain` takes keys as they are written.'),
  header: flag.optional().describe('Whether the list starts with a row of column names.'),
  delimiter: z.enum(['comma', 'tab', 'semicolon', 'pipe']).optional().describe('What separates the cells of a row.'),
  trim: flag
    .optional()
    .describe('Whether spaces around lines and unquoted CSV cells are padding. By default keys keep them.'),
  uris: flag
    .optional()
    .describe('`true` reads `s3://bucket/key` as a URI even among bare keys. `false` takes it as the key itself.'),
  emptyVersion: z
    .enum(['current', 'null'])
    .optional()
    .describe('What an empty version cell names: the current object, or the version whose id is `null`.'),
  lineEnd: z
    .enum(['lf', 'crlf', 'cr'])
    .optional()
    .describe('What ends a line. With `lf`, a carriage return at the end of a line of keys belongs to the key.'),
  sheet: z
    .string()
    .min(1)
    .max(200)
    .optional()
    .describe('The name of the sheet to read. By default, the first that is not hidden.'),
  hiddenRows: z
    .enum(['skip', 'include'])
    .optional()
    .describe('What to do with hidden or filtered-out rows of a sheet.'),
});

export type ManifestParams = z.infer<typeof manifestParams>;
