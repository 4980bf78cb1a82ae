import { type Intent, post } from '../../api/client.ts';
import type { Values } from '../../components/form.tsx';
import type { Draft } from './submission.ts';
import { numberOf, pairsOf, rowsOf } from './values.ts';

/** Gives the address of the new job or group. The form never deletes: it sends a dry run, or a plan for approval. */
export async function submit(jobs: Draft[], values: Values, intent: Intent): Promise<string> {
  const mode = { approval: 'manual', dryRun: values.dryRun !== undefined };
  const ofGroup = {
    reason: values.groupReason || undefined,
    labels: pairsOf('group label', rowsOf(values, 'groupLabel')),
    maxKeys: numberOf(values.groupMaxKeys),
    maxBytes: numberOf(values.groupMaxBytes),
  };
  const [section, body] = jobs.length === 1 ? ['jobs', jobs[0]] : ['groups', { jobs, ...ofGroup }];
  const { id } = await post<{ id: string }>(`v1/${section}`, { ...body, ...mode }, intent);
  return `#/${section}/${id}`;
}
