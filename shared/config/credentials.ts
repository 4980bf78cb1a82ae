import { z } from 'zod';
import { filled } from './text.ts';

const url = z.url({ protocol: /^https?$/, error: 'must be an http or https URL' });

export const credentialsSchema = z.discriminatedUnion(
  'source',
  [
    z.strictObject({
      source: z.literal('command'),
      command: z.union(
        [filled, z.array(filled).min(1)],
        'must be a line for the shell, or a list of a program and its arguments',
      ),
      folder: filled.optional(),
    }),
    z.strictObject({ source: z.literal('file'), path: filled }),
    z.strictObject({ source: z.literal('instance-role'), role: filled.optional(), endpoint: url.optional() }),
    z.strictObject({
      source: z.literal('oidc'),
      tokenFile: filled.optional(),
      identityProvider: filled.optional(),
      role: filled.optional(),
      endpoint: url.optional(),
    }),
  ],
  'must have a source: command, file, instance-role or oidc',
);
