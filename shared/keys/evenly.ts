/** At most `most` values, from the first to the last. */
export function evenly<Value>(values: Value[], most: number): Value[] {
  const gaps = Math.min(Math.floor(most), values.length) - 1;
  const places = new Set(
    Array.from({ length: gaps }, (_, gap) => Math.round(((gap + 1) * (values.length - 1)) / gaps)),
  );
  return values.filter((_, index) => index === 0 || places.has(index));
}
