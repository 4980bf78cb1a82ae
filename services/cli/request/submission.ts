import { describeIssues } from '../../../shared/jobs/issues.ts';
import { Problem } from '../../../shared/jobs/problem.ts';
import { type Submission, submissionSchema } from '../../../shared/jobs/request.ts';
import { checkSubmission } from '../../../shared/jobs/request-rules.ts';
import { usageError } from '../exit.ts';
import { withFlagNames } from '../views/flag-names.ts';
import { keyPatterns } from './patterns.ts';
import type { RmFlags } from './rm-flags.ts';
import { chooseSource } from './source.ts';
import type { Target } from './uri.ts';

const FLAG_OF_FIELD: Record<string, string> = {
  'filter.modifiedBefore': '--older-than',
  'filter.modifiedAfter': '--newer-than',
  'filter.minSize': '--min-size',
  'filter.maxSize': '--max-size',
  'filter.storageClass': '--storage-class',
  'source.keys[0]': 'The key',
  keepNewest: '--keep-newest',
  responseMode: '--response-mode',
  bypassGovernance: '--bypass-governance',
};

/** The job that the flags ask for, checked by the server's own rules before anything is started. It has no store yet. */
export function buildSubmission(target: Target, flags: RmFlags): { submission: Submission; warnings: string[] } {
  const { source, warnings } = chooseSource(target, flags);
  const patterns = keyPatterns(flags.patterns ?? [], target.path);
  const limits = Object.entries({
    include: patterns.include.length > 0 ? patterns.include : undefined,
    exclude: patterns.exclude.length > 0 ? patterns.exclude : undefined,
    modifiedBefore: flags.olderThan,
    modifiedAfter: flags.newerThan,
    minSize: flags.minSize,
    maxSize: flags.maxSize,
    storageClass: flags.storageClass,
  }).filter(([, value]) => value !== undefined);

  const parsed = submissionSchema.safeParse({
    store: '',
    bucket: target.bucket,
    source,
    filter: limits.length > 0 ? Object.fromEntries(limits) : undefined,
    versions: flags.allVersions ? 'all' : flags.versions,
    approval: flags.requestApproval || !(flags.yes || flags.dryRun) ? 'manual' : 'auto',
    keepNewest: flags.keepNewest,
    abortUploads: flags.abortUploads,
    dryRun: flags.dryRun,
    maxKeys: flags.maxKeys,
    onlyIfUnchanged: flags.onlyIfUnchanged,
    asWritten: flags.asWritten,
    verify: flags.verify,
    responseMode: flags.responseMode,
    bypassGovernance: flags.bypassGovernance,
    batchSize: flags.batchSize,
    keysPerSecond: flags.keysPerSecond,
    priority: flags.priority,
    reason: flags.reason,
    labels: flags.label,
  });
  if (!parsed.success) {
    const issues = describeIssues(parsed.error, 'the request').map(({ text }) => `${text}.`);
    throw inFlagTerms(issues.join(' '));
  }
  try {
    checkSubmission(parsed.data, target.provider);
  } catch (error) {
    throw error instanceof Problem ? inFlagTerms(error.message) : error;
  }
  return { submission: parsed.data, warnings: [...warnings, ...patterns.warnings] };
}

function inFlagTerms(detail: string): Error {
  return usageError(
    Object.entries(FLAG_OF_FIELD).reduce((text, [field, flag]) => text.replaceAll(field, flag), withFlagNames(detail)),
  );
}
