// The options of a request that decide what goes, in words. The tables are keyed by the request's own fields, so a new
// field does not compile until an approver can see it.
import type { ComponentChildren } from 'preact';
import type { JobRequest } from '../../../shared/jobs/request.ts';
import type { Filter, Keep, Retain } from '../../../shared/jobs/selecting.ts';
import {
  countOf,
  formatBytes,
  formatCount,
  formatEntries,
  formatPercent,
  formatTime,
  spellDuration,
} from '../text/format.ts';
import { VERSION_CHOICES } from '../text/job-words.ts';
import { ExactText, exactLines } from './exact-text.tsx';
import type { FactList } from './facts.tsx';

type Fact = [name: string, value: ComponentChildren];

export type Choices = Pick<
  JobRequest,
  | 'versions'
  | 'keepNewest'
  | 'abortUploads'
  | 'filter'
  | 'keep'
  | 'retain'
  | 'maxKeys'
  | 'maxBytes'
  | 'asWritten'
  | 'onlyIfUnchanged'
  | 'notBefore'
  | 'eraseAfter'
> & { bypassGovernance?: boolean; source: object };

export function choiceFacts(request: Choices): FactList {
  const { filter, keep, retain, keepNewest, maxKeys } = request;
  return {
    Versions: VERSION_CHOICES[request.versions],
    'Keep newest': keepNewest !== undefined && `${countOf(keepNewest, 'noncurrent version')} of each key`,
    Uploads: request.abortUploads && 'Unfinished ones are aborted',
    ...Object.fromEntries(
      [filter && ofFilter(filter), keep && ofKeep(keep), retain && ofRetain(retain)].flatMap((facts) =>
        Object.values<Fact>(facts ?? {}),
      ),
    ),
    'Not before': request.notBefore && formatTime(request.notBefore),
    Erasure: request.eraseAfter && <strong>For good, {spellDuration(request.eraseAfter)} after the job ends</strong>,
    'Plan limit': maxKeys !== undefined && formatEntries(maxKeys),
    'Size limit': exactSize(request.maxBytes),
    'As written': request.asWritten && <strong>Goes on even if its input seems to mean something else</strong>,
    // A linked job has its parent's guards, whatever its own request says.
    'Changed keys': request.onlyIfUnchanged === false && !('jobId' in request.source) && (
      <strong>Deleted anyway</strong>
    ),
    Governance: request.bypassGovernance && <strong>Locks are bypassed</strong>,
  };
}

function ofFilter(filter: Filter): Record<keyof Filter, Fact> {
  const age = (text?: string): string | undefined => text && `${spellDuration(text)} when planning begins`;
  return {
    include: ['Include', exactLines(filter.include)],
    exclude: ['Exclude', exactLines(filter.exclude)],
    modifiedBefore: ['Modified before', filter.modifiedBefore],
    modifiedAfter: ['Modified after', filter.modifiedAfter],
    olderThan: ['Older than', age(filter.olderThan)],
    newerThan: ['Newer than', age(filter.newerThan)],
    minSize: ['Smallest size', exactSize(filter.minSize)],
    maxSize: ['Largest size', exactSize(filter.maxSize)],
    storageClass: ['Storage class', exactLines(filter.storageClass)],
    tags: ['Only if tagged', pairs(filter.tags, 'and')],
    excludeTags: ['Spared if tagged', pairs(filter.excludeTags, 'or')],
    metadata: ['Only with metadata', pairs(filter.metadata, 'and')],
    excludeMetadata: ['Spared with metadata', pairs(filter.excludeMetadata, 'or')],
    contentType: ['Content type', exactLines(filter.contentType)],
  };
}

function ofKeep({ lists, minAge, minFound, maxShare }: Keep): Record<keyof Keep, Fact> {
  const described = lists.map(({ manifestId, reference, exportedAt, keys }, place) => (
    <div key={manifestId ?? reference}>
      List {place + 1}
      {reference !== undefined && (
        <>
          , printed by reference <ExactText text={reference} />
        </>
      )}
      {exportedAt !== undefined && `, exported ${formatTime(exportedAt)}`}
      {keys !== undefined && `, said to have ${countOf(keys, 'row')}`}
    </div>
  ));
  return {
    lists: ['Keeps what is in', described],
    minAge: ['Also keeps', `Whatever was written later than ${spellDuration(minAge)} before the oldest export`],
    minFound: ['Must be found', `${formatPercent(minFound)} of each list’s keys in scope`],
    maxShare: ['May delete', `At most ${formatPercent(maxShare)} of the objects in scope`],
  };
}

function ofRetain(retain: Retain): Record<keyof Retain, Fact> {
  const { unit, last, within, groupDepth, completeIf } = retain;
  const each = (count: number | undefined, period: string): string | false =>
    !!count && `The newest ${unit} of each of the last ${countOf(count, period)} with one`;
  return {
    unit: ['A backup is', unit === 'folder' ? 'A folder, which stays or goes whole' : 'A single object'],
    last: ['Keeps last', !!last && `The newest ${last === 1 ? unit : countOf(last, unit)}`],
    hourly: ['Keeps hourly', each(retain.hourly, 'hour')],
    daily: ['Keeps daily', each(retain.daily, 'day')],
    weekly: ['Keeps weekly', each(retain.weekly, 'week')],
    monthly: ['Keeps monthly', each(retain.monthly, 'month')],
    yearly: ['Keeps yearly', each(retain.yearly, 'year')],
    within: ['Keeps within', within && `${spellDuration(within)} of the newest ${unit}`],
    timezone: ['Time zone', retain.timezone],
    groupDepth: [
      'Counted',
      groupDepth === 0
        ? 'Over the prefix as a whole'
        : `Apart for each folder ${countOf(groupDepth, 'level')} below the prefix`,
    ],
    completeIf: ['Complete if it has', completeIf !== undefined && <ExactText text={completeIf} />],
  };
}

function exactSize(bytes?: number): string | false {
  return bytes !== undefined && `${formatCount(bytes)} B${bytes < 1024 ? '' : ` (${formatBytes(bytes)})`}`;
}

function pairs(given: Record<string, string> | undefined, joint: 'and' | 'or'): ComponentChildren {
  const entries = Object.entries(given ?? {});
  if (entries.length === 0) return undefined;
  return entries.map(([name, value], place) => (
    <div key={name}>
      {place > 0 && `${joint} `}
      <ExactText text={name} />{' '}
      {value === '*' ? (
        'with any value'
      ) : value === '' ? (
        'with an empty value'
      ) : (
        <>
          = <ExactText text={value} />
        </>
      )}
    </div>
  ));
}
