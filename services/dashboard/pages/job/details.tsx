import type { VNode } from 'preact';
import type { Job } from '../../../../shared/jobs/job.ts';
import { ExactText, Prose } from '../../components/exact-text.tsx';
import { Facts } from '../../components/facts.tsx';
import { Panel } from '../../components/panel.tsx';
import { formatCode, formatCount, formatEntries, formatRate } from '../../text/format.ts';
import { VERSION_CHOICES } from '../../text/job-words.ts';

/** Everything in the request that bears on what is deleted, for whoever approves or audits it. */
export function Details({ job }: { job: Job }): VNode {
  const { request } = job;
  const { filter = {}, keepNewest, maxKeys } = request;
  const size = (bytes?: number): string | false => bytes !== undefined && `${formatCount(bytes)} B`;
  return (
    <Panel title="Request">
      <Facts
        facts={{
          'Submitted by': job.createdBy,
          'Approved by': job.approvedBy,
          Reason: request.reason && <Prose text={request.reason} />,
          Versions: VERSION_CHOICES[request.versions],
          'Keep newest': keepNewest,
          Versioning: job.versioning && formatCode(job.versioning),
          Uploads: request.abortUploads && 'Unfinished ones are aborted',
          Include: lines(filter.include),
          Exclude: lines(filter.exclude),
          'Modified before': filter.modifiedBefore,
          'Modified after': filter.modifiedAfter,
          'Smallest size': size(filter.minSize),
          'Largest size': size(filter.maxSize),
          'Storage class': lines(filter.storageClass),
          'Changed keys': job.onlyIfUnchanged !== null && (job.onlyIfUnchanged ? 'Spared' : 'Not checked'),
          Governance: request.bypassGovernance && <strong>Locks are bypassed</strong>,
          Verification: request.verify && 'After deleting',
          'Plan limit': maxKeys !== undefined && formatEntries(maxKeys),
          'Rate limit': request.keysPerSecond && formatRate(request.keysPerSecond),
          Priority: request.priority !== 0 && request.priority,
          Labels: lines(Object.entries(request.labels ?? {}).map((pair) => pair.join('='))),
          'Job id': <code>{job.id}</code>,
          'Plan digest': job.planDigest && <code>{job.planDigest}</code>,
        }}
      />
    </Panel>
  );
}

function lines(texts: string[] = []): VNode[] | undefined {
  if (texts.length === 0) return undefined;
  return texts.map((text) => (
    <div key={text}>
      <ExactText text={text} />
    </div>
  ));
}
