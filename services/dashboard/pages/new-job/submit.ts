import { api } from '../../api/api.ts';
import type { Intent } from '../../api/intent.ts';
import type { Values } from '../../components/form.tsx';
import type { Draft } from './submission.ts';
import { numberOf, pairsOf, rowsOf } from './values.ts';

/** Gives the address of the new job or group. The form never deletes: it sends a dry run, or a plan for approval. */
export async function submit(jobs: Draft[], values: Values, intent: Intent): Promise<string> {
  const mode = { approval: 'manual', dryRun: values.dryRun !== undefined } as const;
  const ofGroup = {
    reason: values.groupReason || undefined,
    labels: pairsOf('group label', rowsOf(values, 'groupLabel')),
    maxKeys: numberOf(values.groupMaxKeys),
    maxBytes: numberOf(values.groupMaxBytes),
  };
  const [only, ...others] = jobs;
  const options = { idempotencyKey: intent.keyFor([jobs, mode, ofGroup]) };
  if (only && others.length === 0) return `#/jobs/${(await api.jobs.submit({ ...only, ...mode }, options)).id}`;
  return `#/groups/${(await api.groups.submit({ jobs, ...ofGroup, ...mode }, options)).id}`;
}
