import type { VNode } from 'preact';
import type { Policy } from '../../../../shared/jobs/policy.ts';
import type { Submission } from '../../../../shared/jobs/request.ts';
import { type Caller, hasRole } from '../../../../shared/jobs/roles.ts';
import { deletesOnlyOnApproval } from '../../../../shared/policies/approval.ts';
import { api } from '../../api/api.ts';
import type { Action } from '../control/action.ts';
import { DraftSummary } from '../new-job/draft-summary.tsx';
import { pageOfRun } from './runs.tsx';

/** What this token can do to the policy as it stands. */
export function actionsFor(policy: Policy, me: Caller): Action[] {
  if (!hasRole(me, 'operator')) return [];
  const { name } = policy;
  return [
    policy.state === 'paused' ? resume(name) : pause(name),
    policy.inForce && tryOut(name),
    policy.inForce && policy.unfinished === null && runNow(policy),
  ].filter((action) => action !== false);
}

export function Submits({ policy }: { policy: Policy }): VNode {
  return (
    <>
      {jobsOf(policy).map((job, place) => (
        <div key={place} class={place > 0 ? 'ruled' : undefined}>
          <DraftSummary draft={job} />
        </div>
      ))}
    </>
  );
}

function jobsOf({ job, group }: Policy): Submission[] {
  return job ? [job] : (group?.jobs ?? []);
}

const run =
  (name: string, dryRun: boolean): Action['send'] =>
  ({ idempotencyKey }) =>
    api.policies.run(name, { dryRun, idempotencyKey }).then(pageOfRun);

const pause = (name: string): Action => ({
  label: 'Pause…',
  question: 'Pause this policy?',
  text: 'No run starts on its schedule until someone resumes it. A run that has started goes on, and so does a pending erasure.',
  confirm: 'Pause policy',
  send: ({ reason }) => api.policies.pause(name, { reason }),
});

const resume = (name: string): Action => ({
  label: 'Resume…',
  question: 'Resume this policy?',
  text: 'It runs on its schedule again, and may then delete without asking.',
  confirm: 'Resume policy',
  send: () => api.policies.resume(name),
  takesNoReason: true,
});

const tryOut = (name: string): Action => ({
  label: 'Dry run…',
  question: 'Try this policy as a dry run?',
  text: 'It makes the plan, and can never delete.',
  confirm: 'Start dry run',
  send: run(name, true),
  takesNoReason: true,
});

function runNow(policy: Policy): Action {
  const { name } = policy;
  const jobs = jobsOf(policy);
  const erasure = jobs.some(({ eraseAfter }) => eraseAfter) ? ' That covers the later erasure for good too.' : '';
  const action = {
    label: 'Run now…',
    question: 'Run this policy now?',
    send: run(name, false),
    takesNoReason: true,
    isMain: true,
  };
  if (deletesOnlyOnApproval(policy))
    return { ...action, text: 'It makes a plan, and deletes nothing without approval.', confirm: 'Create plan' };
  return {
    ...action,
    // The bucket's versioning is not known before planning.
    text: `It plans, and may then delete for good without asking again.${erasure} A dry run shows what would go.`,
    confirm: 'Run and delete',
    deletes: <Submits policy={policy} />,
    asksFor: { label: 'Type the policy’s name to confirm', text: name },
  };
}
