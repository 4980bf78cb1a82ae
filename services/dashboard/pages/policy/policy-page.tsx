import type { VNode } from 'preact';
import type { Policy } from '../../../../shared/jobs/policy.ts';
import type { Caller } from '../../../../shared/jobs/roles.ts';
import { Prose } from '../../components/exact-text.tsx';
import { Facts } from '../../components/facts.tsx';
import { Notice } from '../../components/notice.tsx';
import { Panel } from '../../components/panel.tsx';
import { Time } from '../../components/time.tsx';
import { withQuery } from '../../text/address.ts';
import { formatEntries } from '../../text/format.ts';
import { ControlPage } from '../control/control-page.tsx';
import { actionsFor, Submits } from './actions.tsx';
import { standingOf } from './policy-words.ts';
import { RunLink, Runs } from './runs.tsx';

export function PolicyPage({ policy, me, onChanged }: { policy: Policy; me: Caller; onChanged: () => void }): VNode {
  const { name, schedule, timezone, nextRunAt, usual, approvalOver, digest } = policy;
  return (
    <ControlPage
      standing={standingOf(policy)}
      title={name}
      name={`Policy ${name}`}
      lead={
        nextRunAt ? (
          <>
            The next run is on <Time at={nextRunAt} />.
          </>
        ) : (
          'No run is to come.'
        )
      }
      actions={actionsFor(policy, me)}
      onChanged={onChanged}
    >
      <Notices policy={policy} />
      <div class="columns">
        <div class="stack">
          <Panel title="Last runs" aside={<a href={withQuery('#/jobs', { policy: name })}>All its jobs</a>}>
            <Runs runs={policy.lastRuns} />
          </Panel>
        </div>
        <div class="stack side">
          <Panel title="Schedule">
            <Facts
              facts={{
                Cron: <code>{schedule}</code>,
                'Time zone': timezone,
                'Usual plan': usual !== null && formatEntries(usual),
                'Needs approval': approvalOver !== null && `Over ${formatEntries(approvalOver)}`,
                Digest: <code>{digest}</code>,
              }}
            />
          </Panel>
          <Panel title="What it submits">
            <Submits policy={policy} />
          </Panel>
        </div>
      </div>
    </ControlPage>
  );
}

function Notices({ policy }: { policy: Policy }): VNode {
  const { inForce, pausedAt, pausedBy, pauseReason, overdueSince, unfinished, failing } = policy;
  return (
    <>
      {!inForce && (
        <Notice tone="warn" title="Not in force">
          Another process has since loaded a configuration with another text for this policy, or none.
        </Notice>
      )}
      {pausedAt && (
        <Notice tone="warn" title={`Paused by ${pausedBy}`}>
          Since <Time at={pausedAt} />. {pauseReason && <Prose text={pauseReason} />}
        </Notice>
      )}
      {overdueSince && (
        <Notice tone="bad" title="Overdue">
          The run that was due on <Time at={overdueSince} /> has not started.
        </Notice>
      )}
      {failing && <Notice tone="bad">The last run to end failed, in whole or in part.</Notice>}
      {unfinished && (
        <Notice tone="info">
          No other run starts until <RunLink run={unfinished} /> has ended.
        </Notice>
      )}
    </>
  );
}
