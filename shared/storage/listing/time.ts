const USUAL_TIME = /^\d{4}-\d\d-\d\dT(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d\.\d{3}Z$/;
const MAX_CACHED_DAYS = 10_000;
const dayStartsMs = new Map<number, number>();

/** The same as `Date.parse`, and a few times faster on the form that stores write. */
export function parseTime(text: string): number {
  if (!USUAL_TIME.test(text)) return Date.parse(text);
  const day = ((pair(text, 0) * 100 + pair(text, 2)) * 100 + pair(text, 5)) * 100 + pair(text, 8);
  let startMs = dayStartsMs.get(day);
  if (startMs === undefined) {
    if (dayStartsMs.size >= MAX_CACHED_DAYS) dayStartsMs.clear();
    startMs = Date.parse(text.slice(0, 10));
    dayStartsMs.set(day, startMs);
  }
  const seconds = (pair(text, 11) * 60 + pair(text, 14)) * 60 + pair(text, 17);
  return startMs + seconds * 1000 + pair(text, 20) * 10 + text.charCodeAt(22) - 48;
}

function pair(text: string, at: number): number {
  return (text.charCodeAt(at) - 48) * 10 + text.charCodeAt(at + 1) - 48;
}
