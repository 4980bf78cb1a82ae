import type { JobRequest, Submission, SubmissionInput } from '../../../../shared/jobs/request.ts';
import type { Choices } from '../../components/choice-facts.tsx';
import type { Values } from '../../components/form.tsx';
import { toFilter, toKeep, toRetain } from './selecting.ts';
import { toNotBefore } from './timing-fields.tsx';
import { linesOf, numberOf, pairsOf, rowsOf } from './values.ts';

/** A job as the form describes it. Whether it is a dry run is said when it is sent. */
export type Draft = Choices &
  Omit<SubmissionInput, keyof Choices | 'dryRun' | 'approval'> &
  Pick<SubmissionInput, 'source'>;

/** Every field has to be named here, so one that the API gains does not compile until the form has it. */
export function toDraft(values: Values): Draft & Record<keyof Draft, unknown> {
  if (!values.goal) throw new Error('Choose what this job is to do, or remove it.');
  return {
    store: values.store ?? '',
    bucket: values.bucket ?? '',
    source: toSource(values),
    versions: values.versions as JobRequest['versions'],
    keepNewest: numberOf(values.keepNewest),
    abortUploads: values.abortUploads !== undefined,
    filter: toFilter(values),
    keep: values.goal === 'orphans' ? toKeep(values) : undefined,
    retain: values.goal === 'backups' || values.alsoRetain ? toRetain(values) : undefined,
    asWritten: values.asWritten === undefined ? undefined : true,
    onlyIfUnchanged: values.onlyIfUnchanged ? values.onlyIfUnchanged === 'true' : undefined,
    bypassGovernance: values.bypassGovernance !== undefined,
    verify: values.verify !== undefined,
    notBefore: toNotBefore(values),
    eraseAfter: values.eraseAfter || undefined,
    maxKeys: numberOf(values.maxKeys),
    maxBytes: numberOf(values.maxBytes),
    keysPerSecond: numberOf(values.keysPerSecond),
    priority: numberOf(values.priority),
    batchSize: numberOf(values.batchSize),
    responseMode: (values.responseMode || undefined) as Draft['responseMode'],
    reason: values.reason || undefined,
    labels: pairsOf('label', rowsOf(values, 'label')),
  };
}

function toSource(values: Values): Submission['source'] {
  const { source, prefix = '', pasted, manifestId } = values;
  const partial = values.partial ? true : undefined;
  if (source === 'prefix')
    return { type: 'prefix', prefix, partial, wholeBucket: values.wholeBucket ? true : undefined };
  if (source === 'inventory')
    return { type: 'inventory', bucket: values.inventoryBucket ?? '', key: values.inventoryKey ?? '' };
  const arePrefixes = source === 'prefixes';
  if (manifestId) return arePrefixes ? { type: 'prefixes', manifestId, partial } : { type: 'manifest', manifestId };
  const names = linesOf(pasted);
  if (names) return arePrefixes ? { type: 'prefixes', prefixes: names, partial } : { type: 'keys', keys: names };
  const remedy =
    pasted === undefined ? 'Choose a file, and wait until its first lines are shown.' : 'Put one on each line.';
  throw new Error(`There is no ${arePrefixes ? 'list of prefixes' : 'key list'} yet. ${remedy}`);
}
