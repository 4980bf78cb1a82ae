import type { ComponentChildren, VNode } from 'preact';
import { useState } from 'preact/hooks';
import { LARGEST_PAGE } from '../../../../shared/client/listing.ts';
import type { Amount, Breakdown } from '../../../../shared/jobs/review.ts';
import { extentOf, formatSize, type Measure } from '../../text/amounts.ts';
import { formatCount } from '../../text/format.ts';
import { idOf, type Part, partsOf, wholeOf } from './parts.ts';

const MORE_ROWS = 40;
/** A longer name gets a line of its own. */
const LONG_NAME = 44;

interface Props {
  breakdown: Breakdown;
  measure: Measure;
  /** How many names are shown at first. */
  rows: number;
  nameOf: (part: Part) => ComponentChildren;
  /** For folders: the one that they are in. Their rows also tell what stays. */
  within?: string;
}

export function PartRows({ breakdown, measure, rows, nameOf, within }: Props): VNode {
  const [most, setMost] = useState(rows);
  const parts = partsOf(breakdown, measure, most);
  const largest = Math.max(1, ...parts.map((part) => wholeOf(part, measure)));
  const bar = (fate: string, amount: Amount | null): VNode | false => {
    const extent = extentOf(amount, measure);
    return extent > 0 && <span class={fate} style={{ width: `${(100 * extent) / largest}%` }} />;
  };
  const showsStays = within !== undefined;
  const unlisted = breakdown.items.length - most;
  return (
    <>
      <ul class={showsStays ? 'parts fates' : 'parts'}>
        {parts.map((part) => (
          <li key={idOf(part)}>
            <span class={part.name.length - (within?.length ?? 0) > LONG_NAME ? 'name long' : 'name'}>
              {nameOf(part)}
            </span>
            <span class="extent">
              {bar('goes', part)}
              {bar('stays', part.stays)}
            </span>
            {showsStays ? <Fates part={part} /> : <Figure amount={part} />}
          </li>
        ))}
      </ul>
      {breakdown.items.length > rows && (
        <div>
          <button type="button" class="link" onClick={() => setMost(unlisted > 0 ? most + MORE_ROWS : rows)}>
            {unlisted > 0 ? `Show ${Math.min(unlisted, MORE_ROWS)} more` : 'Show fewer'}
          </button>
        </div>
      )}
      {breakdown.nextCursor && (
        <small>Only the {formatCount(LARGEST_PAGE)} with the most entries are named. The others count together.</small>
      )}
    </>
  );
}

function Fates({ part }: { part: Part }): VNode {
  const { keys, stays } = part;
  return (
    <>
      {keys > 0 ? (
        <Figure amount={part} verb={keys === 1 ? 'goes' : 'go'} />
      ) : (
        <span class="amount muted">Nothing goes</span>
      )}
      {stays?.keys ? (
        <Figure amount={stays} verb={stays.keys === 1 ? 'stays' : 'stay'} />
      ) : (
        <span class={stays ? 'amount none' : 'amount muted'}>{stays ? 'Nothing stays' : 'Stays: unknown'}</span>
      )}
    </>
  );
}

function Figure({ amount, verb }: { amount: Amount; verb?: string }): VNode {
  return (
    <span class="amount">
      <span class="strong">{formatCount(amount.keys)}</span> {verb} <small>{formatSize(amount)}</small>
    </span>
  );
}
