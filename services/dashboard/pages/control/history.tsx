import type { VNode } from 'preact';
import type { HistoryEvent } from '../../../../shared/jobs/job.ts';
import { Prose } from '../../components/exact-text.tsx';
import { JobLink } from '../../components/job-source.tsx';
import { Loaded } from '../../components/loaded.tsx';
import { Panel } from '../../components/panel.tsx';
import { Time } from '../../components/time.tsx';
import { useResource } from '../../hooks/use-resource.ts';
import { formatCode } from '../../text/format.ts';
import { callsOn, type Subject } from './action.ts';

export function History({ subject, revision }: { subject: Subject; revision: string }): VNode {
  const history = useResource((signal) => callsOn(subject).history(subject.id, { signal }).page(), [subject.id], {
    revision,
  });
  return (
    <Panel title="History">
      <Loaded resource={history}>
        {({ items }) => (
          <ol class="history">
            {items.map((event) => (
              <li key={event.at + event.action}>
                <span class="strong">{formatCode(event.action)}</span>
                {event.actor && ` by ${event.actor}`}
                <small>
                  <Time at={event.at} />
                </small>
                <Reason event={event} />
              </li>
            ))}
          </ol>
        )}
      </Loaded>
    </Panel>
  );
}

function Reason({ event: { action, reason } }: { event: HistoryEvent }): VNode | null {
  // The plan's size and digest are on the page already.
  if (!reason || action === 'planned') return null;
  const linked = action === 'retried' || action === 'restored' ? /^job ([\da-f-]{36})$/.exec(reason)?.[1] : undefined;
  return (
    <small>
      {linked ? (
        <>
          Job <JobLink id={linked} />
        </>
      ) : (
        <Prose text={reason} />
      )}
    </small>
  );
}
