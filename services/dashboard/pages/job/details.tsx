import type { VNode } from 'preact';
import type { Job } from '../../../../shared/jobs/job.ts';
import { MAX_BATCH_KEYS } from '../../../../shared/storage/types.ts';
import { choiceFacts } from '../../components/choice-facts.tsx';
import { Prose } from '../../components/exact-text.tsx';
import { Facts } from '../../components/facts.tsx';
import { labelLinks } from '../../components/labels.tsx';
import { Panel } from '../../components/panel.tsx';
import { policyFacts } from '../../components/policy-link.tsx';
import { formatCode, formatCount, formatRate } from '../../text/format.ts';

/** Everything in the request that bears on what is deleted, for whoever approves or audits it. */
export function Details({ job }: { job: Job }): VNode {
  const { request } = job;
  return (
    <Panel title="Request">
      <Facts
        facts={{
          'Submitted by': job.createdBy,
          ...policyFacts(job.policy),
          'Approved by': job.approvedBy,
          Reason: request.reason && <Prose text={request.reason} />,
          Versioning: job.versioning && formatCode(job.versioning),
          ...choiceFacts(request),
          'Changed keys': job.onlyIfUnchanged !== null && (job.onlyIfUnchanged ? 'Spared' : 'Not checked'),
          Verification: request.verify && 'After deleting',
          'Rate limit': request.keysPerSecond && formatRate(request.keysPerSecond),
          Priority: request.priority !== 0 && request.priority,
          'Batch size': request.batchSize !== MAX_BATCH_KEYS && formatCount(request.batchSize),
          Replies: request.responseMode !== 'auto' && formatCode(request.responseMode),
          Labels: labelLinks(request.labels),
          'Job id': <code>{job.id}</code>,
          'Plan digest': job.planDigest && <code>{job.planDigest}</code>,
        }}
      />
    </Panel>
  );
}
