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

/** Text from the file, short and with its control characters visible. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 80 ? `${text.slice(0, 80)}…` : text);
}
