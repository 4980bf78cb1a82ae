/** Ascending positions in a batch as inclusive `[first, last]` runs, so that a whole batch is one pair. */
export type Spans = [number, number][];

export function toSpans(positions: readonly number[]): Spans {
  const spans: Spans = [];
  for (const position of positions) {
    const open = spans.at(-1);
    if (open && open[1] + 1 === position) open[1] = position;
    else spans.push([position, position]);
  }
  return spans;
}

export function fromSpans(spans: Spans): number[] {
  const positions: number[] = [];
  for (const [first, last] of spans) for (let position = first; position <= last; position++) positions.push(position);
  return positions;
}
