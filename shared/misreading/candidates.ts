import { readAs, SPELLING_NAMES } from './readings.ts';

/** A way to read a name. A `weak` one cuts off what could well be part of a key. */
export interface Candidate {
  names: string;
  weak: boolean;
}

const MAX_STEPS = 3;
const COUNTS = Array.from({ length: 12 }, (_, index) => index + 1);
const MAX_CANDIDATES = 200;
const COMMENT = /^\s*(#|\/\/ |-- |;)/;

/** The readings that give what else a name may have meant, the likeliest first. */
export function otherReadings(written: string, bucket: string): Candidate[] {
  // Someone took this line out on purpose.
  if (COMMENT.test(written)) return [];
  const found = new Map<string, Candidate>([[written, { names: '', weak: false }]]);
  for (const [text, before] of found) {
    if (found.size > MAX_CANDIDATES || before.names.split(',').length >= MAX_STEPS) break;
    for (const step of steps(text, bucket)) {
      const { name } = readAs(step.names, text);
      const weak = before.weak || step.weak;
      if (!name.isWellFormed() || (found.has(name) && (weak || !found.get(name)?.weak))) continue;
      found.set(name, { names: before.names ? `${before.names},${step.names}` : step.names, weak });
    }
  }
  const rank = ([name, { weak }]: [string, Candidate]): number => (weak ? 2 : 0) + (isClean(name) ? 0 : 1);
  return [...found]
    .slice(1)
    .sort((a, b) => rank(a) - rank(b))
    .map(([, candidate]) => candidate);
}

/** Nothing in it is left over from a line's other fields. */
function isClean(name: string): boolean {
  return isKeyLike(name) && !/["'`<>|\t:=]| {2}|^[\s/]|\s$|\s.*\/|\.\w+\s/.test(name);
}

export function isKeyLike(text: string): boolean {
  return /[/.]/.test(text) && /\p{L}/u.test(text);
}

/**
 * Cutting a name short always gives some other name, and a script that deletes `old/a.log` twice must not be stopped by
 * `a.log`. So a folder is never dropped, and words that may be part of a key make only a weak reading.
 */
function steps(text: string, bucket: string): Candidate[] {
  const cuts = (cut: string, judge: (dropped: string, kept: string) => 'strong' | 'weak' | false): Candidate[] =>
    COUNTS.flatMap((count) => {
      const names = `${cut}-${count}`;
      const { name, dropped } = readAs(names, text);
      const verdict = name !== text && judge(dropped.flat().join(''), name);
      return verdict ? [{ names, weak: verdict === 'weak' }] : [];
    });
  const spellings = /\?\w[\w-]*=/.test(text) ? [...SPELLING_NAMES, 'no-query'] : SPELLING_NAMES;
  return [
    ...cuts('after-slash', (start) => (isAddress(start, bucket) ? 'strong' : isPlace(start) && 'weak')),
    ...spellings.map((names) => ({ names, weak: false })),
    ...cuts('quoted', (around, kept) => isKeyLike(kept) && (/[:=<]/.test(around) ? 'strong' : 'weak')),
    ...cuts(
      'after-word',
      (start) => !hasFolder(start) && (FIELDS.test(start) ? 'strong' : /[\s:]/.test(start) && 'weak'),
    ).reverse(),
    ...cuts(
      'column',
      (around, kept) => isKeyLike(kept) && (FIELDS.test(around) || /^[\d,; ]+$/.test(around)) && 'strong',
    ),
    ...cuts('before-word', (end, kept) => isKeyLike(kept) && /^[\s:]/.test(end) && (isRemark(end) ? 'strong' : 'weak')),
  ];
}

/** Columns, a label, a time of day or a bullet. */
const FIELDS = /[\t|│]| {2}|: |\d\d:\d\d|^[-*•+] /;

/** A size, or what may be a version id. */
function isRemark(end: string): boolean {
  return /^\s+(\(?[\d.]+ ?([kmgt]i?b|b|bytes)\)?|[\w.+=-]{16,})$/i.test(end);
}

function hasFolder(start: string): boolean {
  return /\p{L}[^\s|,;]*\/|\/\p{L}/u.test(start);
}

/** Only slashes and dots, a web host, or something that ends in the bucket's name. */
export function isAddress(start: string, bucket: string): boolean {
  const last = start.split('/').at(-2) ?? '';
  const isHost = last.startsWith(`${bucket}.`) && last.includes('.', bucket.length + 1);
  return last === bucket || last.endsWith(`:${bucket}`) || isHost || /^(\.{0,2}\/)+$|^https?:\/\/[^/]+\/$/i.test(start);
}

/** A folder on some disk, or a host without its scheme. */
function isPlace(start: string): boolean {
  return /^(~?\/|[a-z]:\/|file:\/\/)|^([\w-]+\.){2,}[a-z]+\/$/i.test(start);
}
