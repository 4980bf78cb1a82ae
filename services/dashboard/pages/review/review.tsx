import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Job } from '../../../../shared/jobs/job.ts';
import type { Review } from '../../../../shared/jobs/review.ts';
import { KeySample } from '../../components/key-sample.tsx';
import { Panel } from '../../components/panel.tsx';
import type { Measure } from '../../text/amounts.ts';
import { Ages } from './ages.tsx';
import { Folders } from './folders.tsx';
import { Kinds } from './kinds.tsx';
import { openingOf } from './open-folder.ts';

/** The plan from four sides, each of which shows another kind of mistake. */
export function PlanReview({ job, review, query }: { job: Job; review: Review; query: URLSearchParams }): VNode | null {
  const [measure, setMeasure] = useState<Measure>('keys');
  if (review.spread.length === 0) return null;
  return (
    <>
      <Folders
        id={job.id}
        opening={openingOf(query, job, review)}
        measure={measure}
        onMeasure={job.bytes ? setMeasure : undefined}
      />
      <Ages job={job} measure={measure} />
      <div class="halves">
        <Kinds id={job.id} by="class" measure={measure} />
        <Kinds id={job.id} by="extension" measure={measure} />
      </div>
      <Panel title="Sample" aside="From even steps through the whole plan">
        <KeySample keys={review.spread} />
      </Panel>
    </>
  );
}
