// Only TypeScript's object literals catch an option that is misspelt or misplaced, and a lost `dryRun` deletes.

const REASON = ['reason', 'signal'];
const REPEATABLE = ['idempotencyKey', 'signal'];

/** Of each call that changes something. They are spelt out, since the schemas would bring zod with them. */
export const OPTIONS = {
  submit: REPEATABLE,
  retry: ['reason', ...REPEATABLE],
  restore: ['prefix', 'partial', 'keys', 'reason', ...REPEATABLE],
  run: ['dryRun', ...REPEATABLE],
  approve: ['planDigest', ...REASON],
  pause: REASON,
  resume: REASON,
  cancel: REASON,
  purge: REASON,
  upload: `format encoding column versionColumn keyEncoding header delimiter trim uris urlBucket base folders relative
    strip readAs subset emptyVersion lineEnd sheet hiddenRows signal`.split(/\s+/),
};

/** The same calls. Those that change something first refuse whatever they would not use. */
export function strictly<Calls extends object>(calls: Calls): Calls {
  const checked = Object.entries(OPTIONS).flatMap(([name, known]) => {
    const call: unknown = Reflect.get(calls, name);
    if (typeof call !== 'function') return [];
    const strict = async (subject: unknown, options: unknown = {}, ...more: unknown[]): Promise<unknown> => {
      if (!isPlain(options) || more.some((extra) => extra !== undefined)) {
        throw new TypeError(`${name} takes its options as one plain object, its second argument: ${known.join(', ')}.`);
      }
      refuseUnknown(name, options, known);
      return call(subject, options);
    };
    return [[name, strict]];
  });
  return { ...calls, ...Object.fromEntries(checked) };
}

export function refuseUnknown(call: string, options: object, known: string[]): void {
  const option = Object.keys(options).find((name) => !known.includes(name));
  if (option === undefined) return;
  const owners = Object.entries(OPTIONS).flatMap(([name, names]) => (names.includes(option) ? name : []));
  const places = [
    `${call} has no option "${option}", so nothing was sent. It takes ${known.join(', ')}.`,
    owners.length > 0 && `"${option}" is an option of ${owners.join(', ')}.`,
    (call === 'submit' || option === 'dryRun' || owners.length === 0) &&
      'A job’s own fields, such as dryRun and approval, go in the request: the first argument of submit.',
  ];
  throw new TypeError(places.filter(Boolean).join(' '));
}

/** What an object inherits would not be sent. Another realm, such as a frame, has its own Object.prototype. */
function isPlain(value: unknown): value is object {
  if (typeof value !== 'object' || value === null) return false;
  return Object.getPrototypeOf(Object.getPrototypeOf(value) ?? Object.prototype) === null;
}
