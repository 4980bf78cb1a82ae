import { type GlobPart, SLASH } from './syntax.ts';

const END = 0;
const ASCII_LIMIT = 0x80;
/** A pattern can have exponentially many states, so only this many are remembered at a time. */
const MAX_STATES = 256;

/** A place in the pattern, and the places that can follow it. */
interface Place {
  part: GlobPart | undefined;
  next: number[];
}

/** Every place that the key so far could have reached, and the steps from here that are already worked out. */
interface State {
  places: number[];
  matches: boolean;
  steps: (State | undefined)[];
}

/**
 * Follows every reading of the pattern at once, so a character costs at most one pass over the pattern.
 * Steps are remembered, which makes the usual cost one look-up.
 */
export function globMatcher(parts: GlobPart[]): (key: string) => boolean {
  const places: Place[] = [{ part: undefined, next: [] }];
  const entry = link(parts, END, places);
  const edges = rangeEdges(places);
  const states = new Map<string, State>();
  let start = stateOf(reachable(places, [entry], true));

  function stateOf(reached: number[]): State {
    const name = String.fromCharCode(...reached);
    const state = states.get(name) ?? { places: reached, matches: reached[0] === END, steps: [] };
    states.set(name, state);
    return state;
  }

  function step(from: State, code: number): State {
    if (states.size >= MAX_STATES) {
      states.clear();
      start = stateOf(start.places);
    }
    const moved: number[] = [];
    for (const index of from.places) {
      const { part, next } = places[index] as Place;
      if (part === undefined || !accepts(part, code)) continue;
      moved.push(part.type === 'star' || part.type === 'globstar' ? index : (next[0] as number));
    }
    return stateOf(reachable(places, moved, code === SLASH));
  }

  return (key) => {
    let state = start;
    for (let i = 0; i < key.length && state.places.length > 0; i++) {
      const code = key.codePointAt(i) as number;
      if (code > 0xffff) i++;
      const slot = code < ASCII_LIMIT ? code : ASCII_LIMIT + countAtMost(edges, code);
      state = state.steps[slot] ??= step(state, code);
    }
    return state.matches;
  };
}

/** Adds the places of a sequence that leads to `exit`, and returns its first. Choices rejoin, and are not expanded. */
function link(parts: GlobPart[], exit: number, places: Place[]): number {
  return parts.reduceRight((following, part) => {
    const next = part.type === 'choice' ? part.options.map((option) => link(option, following, places)) : [following];
    return places.push({ part, next }) - 1;
  }, exit);
}

/** The places reached from `from` without reading a character, in order. */
function reachable(places: Place[], from: number[], atSegmentStart: boolean): number[] {
  const reached = new Uint8Array(places.length);
  const skipping = new Uint8Array(places.length);
  for (const index of from) reached[index] = 1;
  const found: number[] = [];
  // Links only lead to lower indexes, so one pass sees everything.
  for (let index = places.length - 1; index >= 0; index--) {
    if (!reached[index] && !skipping[index]) continue;
    const { part, next } = places[index] as Place;
    if (reached[index] && part?.type !== 'choice') found.push(index);
    for (const target of next) {
      if (reached[index] && part?.type !== 'literal' && part?.type !== 'class') reached[target] = 1;
      // A globstar that stands for no folder at all takes its closing slash with it.
      if (reached[index] && part?.type === 'globstar' && atSegmentStart) skipping[target] = 1;
      if (skipping[index] && part?.type === 'choice') skipping[target] = 1;
      if (skipping[index] && part?.type === 'literal' && part.code === SLASH) reached[target] = 1;
    }
  }
  return found.reverse();
}

function accepts(part: GlobPart, code: number): boolean {
  if (part.type === 'literal') return code === part.code;
  if (code === SLASH) return part.type === 'globstar';
  return part.type !== 'class' || part.negated !== part.ranges.some(([first, last]) => first <= code && code <= last);
}

/** The pattern treats all code points between two edges alike, so they can share one remembered step. */
function rangeEdges(places: Place[]): number[] {
  const edges = places.flatMap(({ part }) => {
    if (part?.type === 'literal') return [part.code, part.code + 1];
    return part?.type === 'class' ? part.ranges.flatMap(([first, last]) => [first, last + 1]) : [];
  });
  return [...new Set(edges)].filter((edge) => edge > ASCII_LIMIT).sort((a, b) => a - b);
}

function countAtMost(sorted: number[], value: number): number {
  let low = 0;
  let high = sorted.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if ((sorted[middle] as number) <= value) low = middle + 1;
    else high = middle;
  }
  return low;
}
