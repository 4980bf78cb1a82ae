import type { Retain } from '../jobs/selecting.ts';
import type { Retained } from '../jobs/selection.ts';
import type { Item } from '../keys/item.ts';
import { folderPath } from '../keys/key.ts';
import { wallClock } from './periods.ts';
import { type GroupRules, GroupSurvey, reasonsToKeep } from './retain-rules.ts';
import { placeOf, type Stretch, type Unit, unitsOf } from './units.ts';

/** What is known of the unit and the group being read. Plain data, because a checkpoint can fall within either. */
export interface OpenGroup {
  rules?: GroupRules;
  unit?: { name: string; goes: boolean };
}

export interface Taken {
  going: Item[];
  /** The units that begin in this stretch. */
  staying: Retained[];
  doubts: Set<Doubt>;
}

/** Signs that the rules do not fit what the bucket holds. */
export type Doubt = 'not_a_unit' | 'incomplete_units' | 'folder_split';

/**
 * Drops the units that retention keeps. A unit's fate rests on its whole group, which can be of any size, so two more
 * readers go ahead through the same entries: one to the end of the unit, and one to the end of the group.
 */
export class Retainer {
  readonly open: OpenGroup;
  readonly #retain: Retain;
  readonly #findUnit: Finder<Unit>;
  readonly #findRules: Finder<GroupRules>;

  /** Each call of `read` gives the entries afresh, from the first that `take` will be given. */
  constructor(
    retain: Retain,
    read: () => AsyncIterable<Stretch>,
    matches: (item: Item) => boolean,
    open: OpenGroup = {},
  ) {
    this.open = open;
    this.#retain = retain;
    this.#findUnit = finder(unitsOf(retain, read(), matches));
    this.#findRules = finder(rulesOf(retain, unitsOf(retain, read(), matches)));
  }

  async take({ items, rootAt }: Stretch): Promise<Taken> {
    const { open } = this;
    const going: Item[] = [];
    const staying: Retained[] = [];
    const doubts = new Set<Doubt>();
    for (const [index, item] of items.entries()) {
      const { name, group } = placeOf(this.#retain, item.key, rootAt(index));
      if (open.rules?.group !== group) open.rules = await this.#findRules((rules) => rules.group === group);
      if (open.unit?.name !== name) {
        const unit = await this.#findUnit((ahead) => ahead.name === name);
        const reasons = reasonsToKeep(open.rules, unit);
        const doubt = doubtOf(unit, reasons.length === 0, open.unit);
        if (doubt) doubts.add(doubt);
        open.unit = { name, goes: reasons.length === 0 };
        // An object that the filter passes over was never in question, and there can be any number of them.
        if (reasons.length > 0 && !(unit.isFiltered && name === item.key && !name.endsWith('/'))) {
          const modifiedAt = Number.isFinite(unit.modifiedMs) ? new Date(unit.modifiedMs).toISOString() : null;
          staying.push({ name, modifiedAt, keys: unit.keys, bytes: unit.bytes, reasons });
        }
      }
      if (open.unit.goes) going.push(item);
    }
    return { going, staying, doubts };
  }
}

function doubtOf(
  { name, group, isUnit, isComplete }: Unit,
  goes: boolean,
  before: OpenGroup['unit'],
): Doubt | undefined {
  if (!isUnit) return name.endsWith('/') ? undefined : 'not_a_unit';
  if (!isComplete) return 'incomplete_units';
  const folder = folderPath(name);
  const isBeside = folder.length > group.length && before?.name !== folder && before?.name.startsWith(folder);
  return isBeside && before?.goes !== goes ? 'folder_split' : undefined;
}

async function* rulesOf(retain: Retain, units: AsyncIterable<Unit[]>): AsyncGenerator<GroupRules[]> {
  const clock = wallClock(retain.timezone);
  let survey: GroupSurvey | undefined;
  for await (const some of units) {
    const ended: GroupRules[] = [];
    for (const unit of some) {
      if (survey?.group !== unit.group) {
        if (survey) ended.push(survey.end());
        survey = new GroupSurvey(unit.group, retain, clock);
      }
      survey.add(unit);
    }
    yield ended;
  }
  if (survey) yield [survey.end()];
}

/** Reads on to the next value that is wanted. */
type Finder<Value> = (isWanted: (value: Value) => boolean) => Promise<Value>;

function finder<Value>(source: AsyncGenerator<Value[]>): Finder<Value> {
  let ahead: Value[] = [];
  return async (isWanted) => {
    for (;;) {
      for (let value = ahead.pop(); value; value = ahead.pop()) if (isWanted(value)) return value;
      const next = await source.next();
      if (next.done) throw new Error('Retention’s readers do not see the same entries.');
      ahead = next.value.toReversed();
    }
  };
}
