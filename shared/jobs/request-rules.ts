import { filterNeeds } from '../selection/filter.ts';
import { bucketProblem, providerKeyProblem, quietHidesFailures } from '../storage/rules.ts';
import type { Provider } from '../storage/types.ts';
import { Problem } from './problem.ts';
import type { Filter, Submission } from './request.ts';

/** Refuses a well-formed submission whose fields contradict each other or the provider. */
export function checkSubmission(submission: Submission, provider: Provider): void {
  const { source, versions } = submission;
  refuse('bucket', bucketProblem(provider, submission.bucket));
  checkSource(submission, provider);
  if (submission.filter) checkFilter(submission.filter, submission);
  if (submission.keepNewest !== undefined && versions !== 'noncurrent') {
    refuse('keepNewest', 'only applies with "versions": "noncurrent"; set that or leave it out');
  }
  if (submission.abortUploads && source.type !== 'prefix') {
    refuse('abortUploads', 'only applies to a prefix; submit a prefix job for the uploads');
  }
  if (submission.responseMode === 'quiet' && quietHidesFailures(provider)) {
    refuse('responseMode', `cannot be "quiet" on ${provider}, which then reports no failures; use "auto"`);
  }
  if (submission.bypassGovernance && provider !== 's3') {
    refuse('bypassGovernance', `is an S3 feature that ${provider} lacks; leave it out`);
  }
}

function checkSource({ source, versions }: Submission, provider: Provider): void {
  if (source.type === 'inventory') refuse('source.bucket', bucketProblem(provider, source.bucket));
  if (source.type === 'keys') {
    source.keys.forEach((item, index) => {
      const problem = providerKeyProblem(provider, typeof item === 'string' ? item : item.key);
      if (problem) refuse(`source.keys[${index}]`, problem);
      if (versions !== 'current' && typeof item !== 'string' && item.versionId) {
        refuse(
          `source.keys[${index}]`,
          `names a version, but "versions": "${versions}" chooses them; drop one of the two`,
        );
      }
    });
  }
  if (source.type !== 'prefix') return;
  const { prefix, partial, wholeBucket } = source;
  if (prefix === '' && !wholeBucket) {
    refuse('source.prefix', 'is empty, which means every object in the bucket; set "wholeBucket": true to confirm');
  }
  if (prefix !== '' && wholeBucket) refuse('source.wholeBucket', 'contradicts the prefix; drop one of the two');
  if (prefix !== '' && !prefix.endsWith('/') && !partial) {
    const [folder, neighbour] = [`${prefix}/`, `${prefix}0/…`].map((text) => JSON.stringify(text));
    refuse(
      'source.prefix',
      `has no closing slash, so it also matches keys such as ${neighbour}; use ${folder}, or set "partial": true`,
    );
  }
}

function checkFilter(filter: Filter, { source, abortUploads, versions }: Submission): void {
  const { minSize = 0, maxSize = Number.POSITIVE_INFINITY, modifiedAfter, modifiedBefore } = filter;
  if (minSize > maxSize) refuse('filter.minSize', 'is above filter.maxSize, so nothing could match; swap them');
  if (modifiedAfter && modifiedBefore && Date.parse(modifiedAfter) >= Date.parse(modifiedBefore)) {
    refuse('filter.modifiedAfter', 'is not before filter.modifiedBefore, so nothing could match; swap them');
  }
  const needs = filterNeeds(filter);
  if (needs.length > 0 && (source.type === 'keys' || source.type === 'manifest')) {
    throw new Problem(
      'unanswerable_filter',
      `filter.${needs[0]?.field} cannot be answered from a key list; use a prefix or an inventory, or drop it.`,
    );
  }
  const ofData = needs.find(({ fact }) => fact !== 'modified');
  if (ofData && (abortUploads || versions === 'orphan-markers')) {
    throw new Problem(
      'unanswerable_filter',
      `filter.${ofData.field} cannot be answered for ${abortUploads ? 'unfinished uploads' : 'markers'}; drop it.`,
    );
  }
}

function refuse(field: string, problem: string | undefined): void {
  if (problem) throw new Problem('invalid_request', `${field} ${problem}.`);
}
