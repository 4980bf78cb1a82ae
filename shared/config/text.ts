import { z } from 'zod';

export const text = z.string({
  error: (issue) => (issue.input === undefined ? 'is required' : 'must be text; put it in quotes'),
});
export const filled = text.min(1, 'is empty; give it a value, or remove it');
