import type { VNode } from 'preact';
import type { Group } from '../../../../shared/jobs/group.ts';
import type { Caller } from '../../../../shared/jobs/roles.ts';
import { api } from '../../api/api.ts';
import { Prose } from '../../components/exact-text.tsx';
import { Facts } from '../../components/facts.tsx';
import { labelLinks } from '../../components/labels.tsx';
import { Loaded } from '../../components/loaded.tsx';
import { Warnings } from '../../components/notice.tsx';
import { Panel } from '../../components/panel.tsx';
import { policyFacts } from '../../components/policy-link.tsx';
import { Time } from '../../components/time.tsx';
import { useResource } from '../../hooks/use-resource.ts';
import { countOf, formatBytes, formatEntries } from '../../text/format.ts';
import { STATES } from '../../text/job-words.ts';
import { ControlPage, REFRESH } from '../control/control-page.tsx';
import { Downloads } from '../control/downloads.tsx';
import { Fault } from '../control/fault.tsx';
import { History } from '../control/history.tsx';
import { Scheduled } from '../control/scheduled.tsx';
import { Alarms, besides } from '../review/alarms.tsx';
import { actionsFor } from './actions.tsx';
import { useAlarms } from './alarms.tsx';
import { countBuckets, effectOfGroup, nameOf } from './group-words.ts';
import { Members } from './members.tsx';
import { Totals } from './totals.tsx';

export function GroupPage({ id, me }: { id: string; me: Caller }): VNode {
  const resource = useResource<Group>((signal) => api.groups.get(id, { signal }), [id], REFRESH);
  return (
    <Loaded resource={resource}>{(group) => <GroupView group={group} me={me} onChanged={resource.reload} />}</Loaded>
  );
}

function GroupView({ group, me, onChanged }: { group: Group; me: Caller; onChanged: () => void }): VNode {
  const { id, state, error, jobs, planDigest } = group;
  const subject = { kind: 'group', id } as const;
  const isPurged = jobs.some((job) => job.purgedAt);
  const alarms = useAlarms(group);
  // Once the group has ended, each member's row tells of its erasure as it stands.
  const warnings = group.warnings.filter(({ code }) => code !== 'erases_later' || !group.finishedAt);
  return (
    <ControlPage
      standing={STATES[state]}
      title={nameOf(group)}
      name={nameOf(group)}
      lead={`${countOf(countBuckets(group), 'bucket')} in ${group.stores.join(', ')}`}
      actions={actionsFor(group, me, alarms.data)}
      onChanged={onChanged}
    >
      {planDigest && !group.startedAt && (
        <Loaded resource={alarms} waitingFor="Looking for what is alarming in these plans…">
          {(all) => <Alarms alarms={all} />}
        </Loaded>
      )}
      {error && (
        <Fault title={error.jobId ? 'A job of this group has stopped' : 'This group stopped'} error={error}>
          {error.jobId && <a href={`#/jobs/${error.jobId}`}>Go to that job</a>}
        </Fault>
      )}
      <Scheduled of={group} effect={effectOfGroup(group)} />
      <Warnings warnings={besides(alarms.data, warnings)} />
      <div class="columns">
        <div class="stack">
          <Totals group={group} me={me} />
          <Members group={group} />
        </div>
        <div class="stack side">
          <Panel title="Request">
            <Facts
              facts={{
                'Submitted by': group.createdBy,
                ...policyFacts(group.policy),
                'Not before': group.scheduledFor && <Time at={group.scheduledFor} />,
                'Approved by': group.approvedBy,
                Reason: group.reason && <Prose text={group.reason} />,
                'Plan limit': group.maxKeys !== null && formatEntries(group.maxKeys),
                'Size limit': group.maxBytes !== null && formatBytes(group.maxBytes),
                Labels: labelLinks(group.labels),
                'Group id': <code>{id}</code>,
                'Plan digest': planDigest && <code>{planDigest}</code>,
              }}
            />
          </Panel>
          <Downloads subject={subject} of={group} hasReport={planDigest !== null && !isPurged} />
          <History subject={subject} revision={`${state} ${group.finishedAt} ${isPurged}`} />
        </div>
      </div>
    </ControlPage>
  );
}
