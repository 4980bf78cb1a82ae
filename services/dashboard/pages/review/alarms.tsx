import type { ComponentChildren, VNode } from 'preact';
import type { Alarm, Review, Unchecked } from '../../../../shared/jobs/review.ts';
import type { PrefixCount } from '../../../../shared/jobs/selection.ts';
import { Prose } from '../../components/exact-text.tsx';
import { FolderName } from '../../components/prefix-table.tsx';
import { countOf } from '../../text/format.ts';

export interface ShownAlarm extends Unchecked {
  /** It is not raised, but could not be ruled out. */
  isUnchecked?: boolean;
  /** Which job of a group it is about. */
  place?: ComponentChildren;
  /** All the folders of which `detail` names a few. */
  folders?: PrefixCount[];
}

/** The gravest first. */
const TITLES: Record<Alarm['code'], string> = {
  most_of_bucket: 'All or nearly all of a bucket goes',
  recent_objects: 'Recent objects go',
  nothing_kept: 'Nothing is kept in some folders',
  early_deletion: 'Deleting early costs a fee',
};
const OPEN_LINES = 3;

export function toShown({ alarms, unchecked }: Review): ShownAlarm[] {
  return [...alarms, ...unchecked.map((one) => ({ ...one, isUnchecked: true }))];
}

export function Alarms({ alarms }: { alarms: ShownAlarm[] }): VNode {
  const raised = alarms.filter(({ isUnchecked }) => !isUnchecked);
  const unchecked = alarms.filter(({ isUnchecked }) => isUnchecked);
  return (
    <>
      {raised.length > 0 && (
        <div class="alarms notice tone-bad" role="alert">
          {Object.entries(TITLES)
            .filter(([code]) => raised.some((alarm) => alarm.code === code))
            .map(([code, title]) => (
              <div key={code} class="alarm">
                <strong>{title}</strong>
                <Lines code={code} alarms={raised} />
              </div>
            ))}
        </div>
      )}
      {unchecked.length > 0 && (
        <div class="unchecked" role="note">
          <strong>Not checked</strong>
          {[...new Set(unchecked.map(({ code }) => code))].map((code) => (
            <Lines key={code} code={code} alarms={unchecked} />
          ))}
        </div>
      )}
    </>
  );
}

function Lines({ code, alarms }: { code: string; alarms: ShownAlarm[] }): VNode {
  const lines = alarms.filter((alarm) => alarm.code === code).map((alarm, at) => <Line key={at} {...alarm} />);
  return (
    <>
      {lines.slice(0, OPEN_LINES)}
      {lines.length > OPEN_LINES && (
        <details>
          <summary>And in {countOf(lines.length - OPEN_LINES, 'more job')}</summary>
          {lines.slice(OPEN_LINES)}
        </details>
      )}
    </>
  );
}

function Line({ place, detail, folders }: ShownAlarm): VNode {
  return (
    <p>
      {place && <>{place}: </>}
      {folders?.length ? <Folders folders={folders} /> : <Prose text={detail} />}
    </p>
  );
}

function Folders({ folders }: { folders: PrefixCount[] }): VNode {
  return (
    <>
      The keep lists name nothing in{' '}
      {folders.map(({ prefix, keys }, place) => (
        <span key={prefix}>
          {place > 0 && ', '}
          <FolderName prefix={prefix} /> ({countOf(keys, 'orphan')})
        </span>
      ))}
      {folders.length > 1 && ', and perhaps in smaller ones'}. If an export left that out, the plan deletes data that is
      in use.
    </>
  );
}

/** The warnings that an alarm does not already tell of. */
export function besides<Warning extends { code: string }>(alarms: ShownAlarm[] = [], warnings: Warning[]): Warning[] {
  return warnings.filter(({ code }) => !alarms.some((alarm) => alarm.code === code && !alarm.isUnchecked));
}
