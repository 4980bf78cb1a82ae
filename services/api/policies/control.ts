import { lockPolicy, updatePolicy } from '../../../db/policies/policies.ts';
import type { PolicyRow } from '../../../db/policies/tables.ts';
import { reasonBody } from '../../../shared/jobs/parameters.ts';
import { type Policy, policySchema } from '../../../shared/jobs/policy.ts';
import { Problem } from '../../../shared/jobs/problem.ts';
import { nextRun } from '../../../shared/policies/schedule.ts';
import { type Call, route } from '../route.ts';
import { namedPolicy, showPolicy } from './access.ts';

const control = { method: 'post', role: 'operator', body: reasonBody, reply: policySchema } as const;

async function change(call: Call, decide: (row: PolicyRow, now: Date) => Partial<PolicyRow>): Promise<Policy> {
  const { name, policy } = namedPolicy(call);
  await call.policies.adopt();
  await call.db.transaction(async (tx) => {
    const row = await lockPolicy(tx, name);
    if (!row) throw new Error(`Policy ${name} is not in the ledger.`);
    await updatePolicy(tx, name, decide(row, await call.policies.clock(tx)));
  });
  return showPolicy(call, name, policy);
}

export const pausePolicy = route({
  ...control,
  id: 'pausePolicy',
  path: '/v1/policies/:name/pause',
  summary: 'Stop a policy’s schedule',
  description: 'A run that has started carries on. The pause outlasts restarts, and changes to the policy.',
  handle: (call) =>
    change(call, ({ pausedAt }, now) => {
      if (pausedAt) throw new Problem('invalid_state', 'The policy is paused already.');
      return { pausedAt: now, pausedBy: call.caller.name, pauseReason: call.body.reason ?? null };
    }),
});

export const resumePolicy = route({
  ...control,
  id: 'resumePolicy',
  path: '/v1/policies/:name/resume',
  summary: 'Take up a policy’s schedule again',
  description: 'Nothing is run for the time that it was paused.',
  handle: (call) =>
    change(call, (row, now) => {
      if (!row.pausedAt) throw new Problem('invalid_state', 'The policy is active. Only a paused one can be resumed.');
      return { pausedAt: null, pausedBy: null, pauseReason: null, nextRunAt: nextRun(row, now) };
    }),
});
