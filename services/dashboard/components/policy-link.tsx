import type { VNode } from 'preact';
import type { PolicyMark } from '../../../shared/jobs/job.ts';
import { withQuery } from '../text/address.ts';
import type { FactList } from './facts.tsx';

export function PolicyLink({ name }: { name: string }): VNode {
  return <a href={withQuery('#/policies', { name })}>{name}</a>;
}

export function policyFacts(policy: PolicyMark | null): FactList {
  return {
    Policy: policy && <PolicyLink name={policy.name} />,
    'Policy digest': policy && <code>{policy.digest}</code>,
  };
}
