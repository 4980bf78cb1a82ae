import type { z } from 'zod';
import type { JobRow } from '../../db/schema.ts';
import type { approvalBody } from '../../shared/jobs/parameters.ts';
import { Problem } from '../../shared/jobs/problem.ts';
import { requireRole } from './auth.ts';
import type { Call } from './route.ts';

type Waiting = Pick<
  JobRow,
  'state' | 'error' | 'createdBy' | 'author' | 'needsSecondPerson' | 'approvalExpiresAt' | 'planDigest'
>;

/** Throws unless this caller may start the plan now. */
export function checkApproval(
  { caller, body }: Call<unknown, z.output<typeof approvalBody>>,
  kind: 'job' | 'group',
  plan: Waiting,
): void {
  const askers = [plan.createdBy, plan.author];
  if (askers.some((name) => name !== caller.name)) requireRole(caller, 'approver', `Approving another’s ${kind}`);
  if (plan.error?.code === 'plan_expired') throw new Problem('plan_expired', plan.error.detail);
  if (plan.state !== 'awaiting_approval') {
    const detail = `The ${kind} is ${plan.state}. Only a ${kind} that awaits approval can be approved.`;
    throw new Problem('invalid_state', detail);
  }
  if (plan.needsSecondPerson && askers.includes(caller.name)) {
    throw new Problem(
      'second_person_required',
      'The plan is over the store’s limit, so another approver must approve it.',
    );
  }
  if (plan.approvalExpiresAt && plan.approvalExpiresAt < new Date()) {
    throw new Problem('plan_expired', `The plan is too old to approve. Submit the ${kind} again.`);
  }
  if (body.planDigest !== undefined && body.planDigest !== plan.planDigest) {
    const detail = `planDigest is not this ${kind}’s, which is ${plan.planDigest}. Review this plan.`;
    throw new Problem('plan_mismatch', detail);
  }
}
