import type { SubmissionInput } from '../../../shared/jobs/request.ts';
import { usageError } from '../exit.ts';
import { LIST_FLAGS, type RmFlags } from './rm-flags.ts';
import { parseUri, refuseMangled, type Target } from './uri.ts';

export interface ChosenSource {
  source: SubmissionInput['source'];
  warnings: string[];
}

/** Stands in for a list's id until it is uploaded, so that the rest of the request is checked first. */
const NO_MANIFEST_YET = '00000000-0000-0000-0000-000000000000';

export function chooseSource(target: Target, flags: RmFlags): ChosenSource {
  const { path, provider } = target;
  if (flags.from === undefined && LIST_FLAGS.some((name) => flags[name] !== undefined)) {
    throw usageError('--format, --column and the like describe a list. Give it with --from, or drop them.');
  }
  if (flags.recursive) return prefixSource(path, flags);
  if (flags.partial || flags.wholeBucket || flags.abortUploads) {
    throw usageError('--partial, --whole-bucket and --abort-uploads apply to a prefix. Add --recursive, or drop them.');
  }
  if (flags.from === undefined && flags.inventory === undefined) return keySource(path, flags);
  if (flags.inventory === undefined) return { source: { type: 'manifest', manifestId: NO_MANIFEST_YET }, warnings: [] };
  if (path !== '') {
    throw usageError(
      `An inventory holds whole keys, so name the bucket alone: ${provider}://${target.bucket}. --include narrows it.`,
    );
  }
  const inventory = parseUri(flags.inventory);
  if (inventory.provider !== provider || inventory.path === '') {
    throw usageError(`--inventory names a manifest in the same store, like ${provider}://reports/…/manifest.json.`);
  }
  return { source: { type: 'inventory', bucket: inventory.bucket, key: inventory.path }, warnings: [] };
}

/** The target with the folder that a list's names start at, whether the URI or --base gives it. */
export function withBase(target: Target, { from, base }: RmFlags): Target {
  if (from === undefined) return target;
  if (base !== undefined && target.path !== '' && base !== target.path) {
    throw usageError('The URI and --base name different folders. Give one of them.');
  }
  const path = base ?? target.path;
  refuseMangled(path);
  if (path !== '' && !path.endsWith('/')) {
    throw usageError(`A list’s names go under a folder, so end ${JSON.stringify(path)} with a slash, or leave it out.`);
  }
  return { ...target, path };
}

function prefixSource(prefix: string, { partial, wholeBucket }: RmFlags): ChosenSource {
  const shown = JSON.stringify(prefix);
  if (prefix === '' && !wholeBucket) {
    throw usageError('With no prefix, this is every object in the bucket. Add --whole-bucket if you mean that.');
  }
  if (prefix !== '' && wholeBucket) throw usageError(`--whole-bucket contradicts the prefix ${shown}. Drop one.`);
  const warnings = wildcardWarnings(prefix);
  if (prefix !== '' && !prefix.endsWith('/') && !partial) {
    const neighbour = JSON.stringify(`${prefix}0/…`);
    const why = `The prefix ${shown} has no closing slash, so it also matches keys such as ${neighbour}.`;
    throw usageError([why, 'End it with a slash, or add --partial.', ...warnings].join(' '));
  }
  return { source: { type: 'prefix', prefix, partial, wholeBucket }, warnings };
}

function keySource(key: string, { versionId }: RmFlags): ChosenSource {
  if (key === '') throw usageError('The URI names no key. Add one, or use --recursive, --from or --inventory.');
  const warnings = wildcardWarnings(key);
  if (key.endsWith('/')) {
    warnings.push(`Only the object named ${JSON.stringify(key)} goes. Add --recursive for what lies under it.`);
  }
  return { source: { type: 'keys', keys: [{ key, versionId }] }, warnings };
}

function wildcardWarnings(path: string): string[] {
  if (!/[*?]/.test(path)) return [];
  return [`A * or ? in ${JSON.stringify(path)} is taken literally. For a pattern, use --recursive with --include.`];
}
