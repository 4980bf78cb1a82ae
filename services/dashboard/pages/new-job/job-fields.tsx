import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { StoreSummary } from '../../../../shared/jobs/store.ts';
import { ChoiceCards } from '../../components/choice-cards.tsx';
import { Checkbox, Select } from '../../components/fields.tsx';
import { Panel } from '../../components/panel.tsx';
import { BucketFields } from './bucket-fields.tsx';
import { FilterFields } from './filter-fields.tsx';
import { GOALS, type Goal, type SourceKind } from './goals.ts';
import { KeepFields } from './keep-fields.tsx';
import { OptionFields } from './option-fields.tsx';
import { RetainFields } from './retain-fields.tsx';
import { SourceFields } from './source-fields.tsx';
import { TimingFields } from './timing-fields.tsx';

const QUESTION = 'What do you want to do?';
const PLACES: Record<SourceKind, string> = {
  prefix: 'One folder',
  prefixes: 'Many folders',
  inventory: 'An inventory',
  keys: 'A key list',
};

interface Props {
  stores: StoreSummary[];
  isAdmin: boolean;
  goal: Goal | undefined;
  onGoal: (goal: Goal) => void;
}

/** The fields of one job. Those that its goal has no use for are not in the document, so they cannot be sent. */
export function JobFields({ goal, onGoal, ...rest }: Props): VNode {
  return (
    <>
      <Panel title={QUESTION}>
        <ChoiceCards label={QUESTION} choices={GOALS} value={goal} onChange={onGoal} />
      </Panel>
      {goal && <GoalFields {...rest} goal={goal} />}
    </>
  );
}

function GoalFields({ stores, isAdmin, goal }: Omit<Props, 'onGoal'> & { goal: Goal }): VNode {
  const [place, setPlace] = useState('');
  const [alsoRetains, setAlsoRetains] = useState(false);
  const { sources } = GOALS[goal];
  const source = sources.find((kind) => kind === place) ?? sources[0];
  const listsPrefixes = source === 'prefix' || source === 'prefixes';
  const choosesObjects = goal === 'orphans' || goal === 'backups';
  return (
    <>
      <input type="hidden" name="goal" value={goal} />
      <input type="hidden" name="source" value={source} />
      <Panel title={choosesObjects ? 'Where to look' : 'What to delete'}>
        <BucketFields stores={stores} />
        {sources.length > 1 && (
          <div class="pair">
            <Select
              label="Look in"
              choices={sources.map((kind) => [kind, PLACES[kind]])}
              value={source}
              onChange={setPlace}
            />
          </div>
        )}
        {/* A prefix that was typed to be searched must not stay on as one to be emptied. */}
        <SourceFields key={goal} kind={source} />
      </Panel>
      {goal === 'orphans' && (
        <KeepFields>
          {listsPrefixes && (
            <Checkbox name="alsoRetain" checked={alsoRetains} onChange={setAlsoRetains}>
              Also keep the newest objects, whether a list names them or not
            </Checkbox>
          )}
        </KeepFields>
      )}
      {goal === 'orphans' && listsPrefixes && alsoRetains && <RetainFields title="What else to keep" />}
      {goal === 'backups' && <RetainFields title="What to keep" />}
      <FilterFields isKeyList={source === 'keys'} />
      <OptionFields isAdmin={isAdmin} choosesObjects={choosesObjects} listsPrefixes={listsPrefixes} />
      <TimingFields />
    </>
  );
}
