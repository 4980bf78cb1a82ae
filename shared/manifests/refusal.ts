import { Problem } from '../jobs/problem.ts';

/** A fault of the file itself, as opposed to a `Problem` that its source or its consumer throws. */
export class Refusal extends Problem {}

export function invalid(line: number, detail: string): Refusal {
  return new Refusal('invalid_manifest', `Line ${line}: ${detail}.`);
}

export function ambiguous(line: number, detail: string): Refusal {
  return new Refusal('ambiguous_manifest', `Line ${line}: ${detail}.`);
}

export function unreadable(detail: string): Refusal {
  return new Refusal('invalid_manifest', `${detail}.`);
}

export function tooLarge(detail: string): Refusal {
  return new Refusal('too_large', `${detail}.`);
}

const INVISIBLE = /[\u007f-\u00a0\u200b\u200e\u200f\u2028-\u202e\u2060\ufeff]/g;

/** Text from the file, short and with its control characters visible. */
export function quote(text: string): string {
  const shown = JSON.stringify(text.length > 80 ? `${text.slice(0, 80)}…` : text);
  return shown.replace(INVISIBLE, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`);
}
