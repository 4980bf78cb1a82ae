import type { z } from 'zod';

const MAX_ISSUES = 5;

export interface FieldIssue {
  path: PropertyKey[];
  /** Names the field, then what is wrong with it. */
  text: string;
}

/** Words a validation failure for a person. It never repeats a value, which could be a secret. */
export function describeIssues(error: z.ZodError, whole: string): FieldIssue[] {
  return error.issues.slice(0, MAX_ISSUES).map((issue) => describe(issue, [], whole));
}

function describe(issue: z.core.$ZodIssue, parent: PropertyKey[], whole: string): FieldIssue {
  const path = [...parent, ...issue.path];
  const name = (fields: PropertyKey[]): string => fieldName(fields) || whole;
  if (issue.code === 'unrecognized_keys') {
    const unknown = [...path, issue.keys[0]?.slice(0, 100) ?? ''];
    return { path: unknown, text: `${name(unknown)} is not a known field; check its spelling, or remove it` };
  }
  if (issue.code === 'invalid_union') {
    // The branch that got past the type of the value is the one that the writer meant.
    const meant = issue.errors.flat().find((inner) => inner.path.length > 0 || inner.code === 'unrecognized_keys');
    if (meant) return describe(meant, path, whole);
  }
  if (issue.code === 'invalid_type' && issue.message.endsWith('received undefined')) {
    return { path, text: `${name(path)} is required` };
  }
  const ours = /^[a-z]/.test(issue.message);
  const message = ours ? issue.message : `is not valid: ${issue.message.replace(/^Invalid (input|option): /, '')}`;
  return { path, text: `${name(path)} ${message}` };
}

export function fieldName(path: PropertyKey[]): string {
  return path
    .map((part, index) => (typeof part === 'number' ? `[${part}]` : `${index > 0 ? '.' : ''}${String(part)}`))
    .join('');
}
