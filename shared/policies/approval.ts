import type { Policy } from '../jobs/policy.ts';

/** Whether a run only makes a plan, which a person can then be shown and asked about. */
export function deletesOnlyOnApproval({ job, group }: Policy): boolean {
  const requests = [job, group, ...(group?.jobs ?? [])];
  return (job ?? group)?.dryRun === true || requests.some((request) => request?.approval === 'manual');
}
