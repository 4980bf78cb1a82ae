import type { VNode } from 'preact';
import type { Job } from '../../../../shared/jobs/job.ts';
import { StateBadge } from '../../components/badges.tsx';
import { JobLink } from '../../components/job-source.tsx';
import { Notice } from '../../components/notice.tsx';
import { Due, Time } from '../../components/time.tsx';

/** What becomes of the objects that a job with `eraseAfter` has hidden. */
export function Erasure({ job: { erasure, request, finishedAt } }: { job: Job }): VNode | null {
  if (erasure?.state === 'scheduled') {
    return (
      <Notice tone="warn" title="An erasure is pending">
        On <Time at={erasure.at} /> (<Due at={erasure.at} />
        ), job <JobLink id={erasure.id} /> erases for good what is still hidden, with no further question. Until then,
        Restore brings objects back, and cancelling the erasure leaves them hidden.
      </Notice>
    );
  }
  if (erasure) {
    return (
      <Notice tone="info" title="Erasure">
        Job <JobLink id={erasure.id} />, due on <Time at={erasure.at} />: <StateBadge state={erasure.state} />
      </Notice>
    );
  }
  const wasAskedFor = request.eraseAfter !== undefined && !request.dryRun && request.source.type !== 'erasure';
  return wasAskedFor && finishedAt ? <Notice tone="info">This job has ended with no erasure scheduled.</Notice> : null;
}
