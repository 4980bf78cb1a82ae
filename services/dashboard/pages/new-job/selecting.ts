// The form's fields that choose among what the source holds.
import type { Filter, Keep, Retain } from '../../../../shared/jobs/selecting.ts';
import type { Values } from '../../components/form.tsx';
import { linesOf, numberOf, pairsOf, rowsOf, wordsOf } from './values.ts';
import { instantsOf } from './zoned-time.ts';

/** Named here, because the module that has the periods would bring zod into the page. */
export const COUNTED_RULES = ['last', 'hourly', 'daily', 'weekly', 'monthly', 'yearly'] satisfies (keyof Retain)[];

export function toFilter(values: Values): Filter | undefined {
  const rules = rowsOf(values, 'rule');
  if (rules.some(({ field }) => !field)) throw new Error('A rule has no effect yet. Choose one, or remove the rule.');
  const ruled = (field: keyof Filter): Filter['tags'] =>
    pairsOf(
      'rule',
      rules.filter((rule) => rule.field === field),
    );
  const filter: Filter = {
    include: linesOf(values.include),
    exclude: linesOf(values.exclude),
    modifiedBefore: instantOf(values.modifiedBefore, values.modifiedBeforeTime),
    modifiedAfter: instantOf(values.modifiedAfter, values.modifiedAfterTime),
    olderThan: values.olderThan || undefined,
    newerThan: values.newerThan || undefined,
    minSize: numberOf(values.minSize),
    maxSize: numberOf(values.maxSize),
    storageClass: wordsOf('Storage classes', values.storageClass),
    tags: ruled('tags'),
    excludeTags: ruled('excludeTags'),
    metadata: ruled('metadata'),
    excludeMetadata: ruled('excludeMetadata'),
    contentType: wordsOf('Content types', values.contentType),
  };
  return Object.values(filter).some((value) => value !== undefined) ? filter : undefined;
}

function instantOf(day?: string, time?: string): string | undefined {
  return day && time ? `${day}T${time}:00Z` : day || undefined;
}

export function toKeep(values: Values): Keep {
  return {
    lists: rowsOf(values, 'keep').map(toKeepList),
    minAge: values.minAge ?? '',
    minFound: shareOf(values.minFound),
    maxShare: shareOf(values.maxShare),
  };
}

function toKeepList({ reference, manifestId, time, zone, keys }: Values, place: number): Keep['lists'][number] {
  if (reference) return { reference };
  const list = `Keep list ${place + 1}`;
  if (!manifestId) throw new Error(`${list} has no file yet. Choose one, and wait until its keys are shown.`);
  if (!time || !zone) throw new Error(`${list} needs the time at which its export began, and that time’s zone.`);
  // The first of an hour that came twice, since an earlier export spares more.
  const [exportedAt] = instantsOf(time, zone);
  if (!exportedAt)
    throw new Error(`${list} has a time that clocks in ${zone} never showed. Check the time and the zone.`);
  return { manifestId, exportedAt, keys: numberOf(keys) };
}

function shareOf(text?: string): number {
  const percent = numberOf(text);
  if (percent === undefined) throw new Error('A sweep needs both of its percentages.');
  // 99.9 / 100 is a little above 0.999, which a list with exactly that share would fail.
  return Number((percent / 100).toPrecision(12));
}

export function toRetain(values: Values): Retain {
  const { unit, timezone = '', within, completeIf } = values;
  if (unit !== 'object' && unit !== 'folder') throw new Error('Choose whether a backup is an object or a folder.');
  const counts = Object.fromEntries(COUNTED_RULES.map((rule) => [rule, numberOf(values[rule])]));
  if (!within && !Object.values(counts).some(Boolean))
    throw new Error('No rule keeps a backup. Give at least one, such as “Last”.');
  return {
    ...counts,
    unit,
    timezone,
    within: within || undefined,
    groupDepth: numberOf(values.groupDepth) ?? 0,
    completeIf: completeIf || undefined,
  };
}
