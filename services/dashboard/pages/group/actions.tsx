import type { VNode } from 'preact';
import type { Group, GroupInput } from '../../../../shared/client/index.ts';
import { type Caller, hasRole } from '../../../../shared/jobs/roles.ts';
import { canPause, isFinal } from '../../../../shared/jobs/state.ts';
import { api } from '../../api/api.ts';
import { Facts } from '../../components/facts.tsx';
import { countOf, formatEntries } from '../../text/format.ts';
import { startText } from '../../text/job-words.ts';
import { type Action, approvalBar, bucketName, cancel, canPurge, pause, planAgain, purge } from '../control/action.ts';
import { requestFacts } from '../control/request-facts.tsx';
import { resubmission } from '../control/resubmission.ts';
import { Alarms, type ShownAlarm } from '../review/alarms.tsx';
import { countBuckets, effectOfGroup } from './group-words.ts';

const MEMBERS_IN_DIALOG = 5;

/** What this token can do to the group as it stands. Nothing sets it going until the members' `alarms` are known. */
export function actionsFor(group: Group, me: Caller, alarms: ShownAlarm[] | undefined): Action[] {
  if (!hasRole(me, 'operator')) return [];
  const { id, state, jobs } = group;
  const subject = { kind: 'group', id } as const;
  const again = state === 'planned' && group.counts.pending > 0 && regroup(group, me);
  const unpurged = jobs.filter(({ purgedAt }) => !purgedAt);
  const mayPurge = group.finishedAt !== null && unpurged.length > 0 && unpurged.every(canPurge);
  return [
    hasRole(me, 'admin') && mayPurge && purge(subject),
    canPause(state) && pause(subject),
    !isFinal(state) && cancel(subject, group.startedAt),
    jobs.some((job) => job.state === 'paused') && alarms !== undefined && resume(group, alarms),
    state === 'awaiting_approval' &&
      !approvalBar(group, me) &&
      alarms !== undefined &&
      group.planDigest !== null &&
      approve(group, group.planDigest, alarms),
    again && planAgain(again),
  ].filter((action) => action !== false);
}

function approve(group: Group, planDigest: string, alarms: ShownAlarm[]): Action {
  const effect = effectOfGroup(group);
  const buckets = countBuckets(group);
  const [first] = group.jobs;
  const typed =
    first && buckets === 1
      ? bucketName(first.bucket)
      : { label: `Type “${buckets} buckets” to confirm`, text: `${buckets} buckets` };
  return {
    label: 'Approve…',
    question: `Approve the plan for ${formatEntries(group.counts.pending)} in ${countOf(buckets, 'bucket')}?`,
    text: `Every job ${startText(group)}. ${effect.text}`,
    confirm: 'Approve and delete',
    send: ({ reason }) => api.groups.approve(group.id, { planDigest, reason }),
    isMain: true,
    deletes: <Review group={group} alarms={alarms} />,
    asksFor: effect.permanent && typed,
  };
}

function resume(group: Group, alarms: ShownAlarm[]): Action {
  // With every plan sealed and approved, it was paused with only its time left to wait for.
  const isReleased = group.scheduledFor !== null && group.planDigest !== null;
  const plansOnly = !isReleased && (group.dryRun || group.approval === 'manual');
  const unstarted = isReleased
    ? `Every job ${startText(group)}. ${effectOfGroup(group).text}`
    : `It goes on planning${plansOnly ? '' : ', and may then delete without asking again'}.`;
  return {
    label: 'Resume…',
    question: 'Resume this group?',
    text: group.startedAt
      ? `It goes on with ${formatEntries(group.counts.pending)}. ${effectOfGroup(group).text}`
      : unstarted,
    confirm: 'Resume group',
    send: ({ reason }) => api.groups.resume(group.id, { reason }),
    isMain: true,
    deletes: (group.startedAt !== null || !plansOnly) && <Review group={group} alarms={alarms} />,
  };
}

/** The whole group or nothing: without one of its members it would be another erasure. */
function regroup({ jobs, reason, labels, maxKeys, maxBytes, scheduledFor }: Group, me: Caller): GroupInput | false {
  const again = jobs.flatMap(({ request }) => resubmission(request) ?? []);
  if (again.length < jobs.length || again.some((job) => job.bypassGovernance && !hasRole(me, 'admin'))) return false;
  const caps = { maxKeys: maxKeys ?? undefined, maxBytes: maxBytes ?? undefined };
  return {
    jobs: again.map((job) => ({ ...job, dryRun: false })),
    notBefore: scheduledFor ?? undefined,
    reason: reason ?? undefined,
    labels,
    ...caps,
  };
}

function Review({ group, alarms }: { group: Group; alarms: ShownAlarm[] }): VNode {
  const rest = group.jobs.length - MEMBERS_IN_DIALOG;
  return (
    <>
      <Alarms alarms={alarms} />
      {group.jobs.slice(0, MEMBERS_IN_DIALOG).map((job) => (
        <div key={job.id} class="ruled">
          <Facts
            facts={{ ...requestFacts(job.request), 'To delete': job.planDigest && formatEntries(job.counts.pending) }}
          />
        </div>
      ))}
      <div class="ruled">
        <Facts
          facts={{
            'Not shown': rest > 0 && <strong>{countOf(rest, 'more job')}, listed on the page</strong>,
            'Plan digest': group.planDigest && <code>{group.planDigest}</code>,
          }}
        />
      </div>
    </>
  );
}
