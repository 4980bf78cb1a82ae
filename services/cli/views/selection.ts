// How a job chose: its prefixes, keep lists, retention and tags.
import type { Job } from '../../../shared/jobs/job.ts';
import type { Filter, Retain } from '../../../shared/jobs/selecting.ts';
import { type Kept, PERIODS, type PrefixCount, type Retained } from '../../../shared/jobs/selection.ts';
import { showKey } from '../terminal/escape.ts';
import { columns, countOf, formatBytes, formatCount, labelled, percent, time } from './format.ts';
import type { PlanReview } from './review.ts';

/** A job, with what is read from elsewhere to show it. */
export interface JobDetails {
  job: Job;
  credentials?: string;
  /** The first of those that it names. */
  prefixes?: PrefixCount[];
  /** More of the units that stay than the job itself has. */
  retained?: { units: Retained[]; hasMore: boolean };
  review?: PlanReview;
  /** Why the review, or a part of it, is missing. */
  reviewFailure?: string;
}

const SHOWN = 5;
/** As many as a job's `plan.retained` has room for. */
const RETAINED_IN_PLAN = 50;

const KEPT: Record<keyof Kept, string> = {
  listed: 'named by a keep list',
  nearlyListed: 'named by a keep list in another spelling',
  tooRecent: 'too recent for the export to name',
  retained: 'by the retention rules',
  byTags: 'for their tags, metadata or content type',
};

const REASONS: Partial<Record<Retained['reasons'][number], string>> = {
  filtered: 'spared by a filter',
  not_a_unit: 'not counted as a unit',
};

/** The filter but for its patterns, a line for each condition. */
export function filterTexts({ include, exclude, ...limits }: Filter = {}): string[] {
  return Object.entries(limits).flatMap(([field, value]) => {
    if (typeof value !== 'object' || Array.isArray(value)) return `${field} ${value}`;
    return Object.entries(value).map(
      ([name, wanted]) => `${field} ${showKey(name)}${wanted === '*' ? ' (any value)' : `=${showKey(wanted)}`}`,
    );
  });
}

/** What the request says is to stay. */
export function ruleRows({ request: { keep, retain } }: Job): string[][] {
  const guards = keep && [
    'only what no list names,',
    `and was written ${keep.minAge} or more before the oldest export`,
    `stops if under ${percent(keep.minFound)} of a list exists,`,
    `or over ${percent(keep.maxShare)} of the objects would go`,
  ];
  return [...labelled('Sweep', guards), ...labelled('Retention', retain && retentionTexts(retain))];
}

function retentionTexts(retain: Retain): string[] {
  const rules = (['last', ...PERIODS, 'within'] as const).filter((rule) => retain[rule]);
  const zone = PERIODS.some((period) => retain[period]) ? ` (${retain.timezone})` : '';
  const groups = retain.groupDepth > 0 ? `, apart in each folder ${retain.groupDepth} down` : '';
  const complete = retain.completeIf === undefined ? '' : ` that hold ${showKey(retain.completeIf)}`;
  return [
    rules.map((rule) => `${rule} ${retain[rule]}`).join(', ') + zone,
    `counting ${retain.unit}s${complete}${groups}`,
  ];
}

/** What planning found. */
export function selectionRows({ job, prefixes: first = [] }: JobDetails): string[][] {
  const { selection, request, planDigest } = job;
  if (!selection) return [];
  const { prefixes, inScope, kept, asked } = selection;
  // Until the plan is sealed, every prefix has nothing under it.
  const empty = planDigest === null ? 0 : selection.emptyPrefixes;
  const named = first
    .filter(({ keys }) => keys === 0)
    .slice(0, SHOWN)
    .map(({ prefix }) => showKey(prefix));
  const lists = selection.lists.map((list, index) => {
    const { reference, exportedAt = list.exportedAt } = request.keep?.lists[index] ?? {};
    const origin = reference === undefined ? '' : ` from reference ${showKey(reference)}`;
    const exported = `${origin}${exportedAt ? `, exported ${time(exportedAt)}` : ''}`;
    const found =
      list.inScope > 0 ? `, of which ${formatCount(list.found)} found (${percent(list.found / list.inScope)})` : '';
    return `${countOf(list.keys, 'key')}${exported}; ${formatCount(list.inScope)} in scope${found}`;
  });
  const reasons = Object.entries(KEPT).flatMap(([reason, text]) => {
    const count = kept[reason as keyof Kept];
    return count > 0 ? `${formatCount(count)} ${text}` : [];
  });
  return [
    ...labelled(
      'Matched nothing',
      empty > 0 ? [`${formatCount(empty)} of ${formatCount(prefixes)} prefixes`, ...named] : [],
    ),
    ...labelled('', named.length > 0 && empty > named.length ? [`and ${formatCount(empty - named.length)} more`] : []),
    ...lists.map((text, index) => [`Keep list ${index + 1}`, text]),
    ...labelled('In scope', request.keep && planDigest !== null ? [countOf(inScope, 'key')] : []),
    ...labelled('Kept', reasons),
    ...labelled(
      'Asked about',
      asked.objects > 0 ? [`${countOf(asked.objects, 'object')}, in ${countOf(asked.requests, 'request')}`] : [],
    ),
  ];
}

/** Stands apart and last, since it is how a folder that the lists' author forgot shows. */
export function nothingKeptLines({ plan, startedAt }: Job): string[] {
  const folders = plan?.nothingKept ?? [];
  if (folders.length === 0) return [];
  const rows = folders.map(({ prefix, keys, bytes }) => [showKey(prefix), countOf(keys, 'key'), formatBytes(bytes)]);
  const advice = startedAt ? '' : ' Check that no list is missing.';
  return ['', `NOTHING IS KEPT by the lists in these folders.${advice}`, ...columns(rows, '  ')];
}

export function retainedLines({ job, retained }: JobDetails): string[] {
  const units = retained?.units ?? job.plan?.retained ?? [];
  if (units.length === 0) return [];
  const isPart = retained?.hasMore ?? units.length >= RETAINED_IN_PLAN;
  const rows = units.map((unit) => [
    showKey(unit.name),
    unit.modifiedAt ? time(unit.modifiedAt) : '-',
    reasonsText(unit),
  ]);
  return [
    '',
    `What stays, and why${isPart ? ` (the first ${formatCount(units.length)})` : ''}`,
    ...columns(rows, '  '),
  ];
}

export function reasonsText({ reasons }: Retained): string {
  return reasons.map((reason) => REASONS[reason] ?? reason).join(', ');
}
