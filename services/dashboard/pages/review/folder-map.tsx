import type { ComponentChildren, VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { extentOf, formatSize, type Measure } from '../../text/amounts.ts';
import { formatCount, formatShare } from '../../text/format.ts';
import { idOf, type Part, wholeOf } from './parts.ts';
import { tile } from './treemap.ts';

/** A folder that would vanish is drawn as this share of the whole. */
const LEAST_SHARE = 0.001;

interface Props {
  /** None is empty by this measure. */
  parts: Part[];
  measure: Measure;
  nameOf: (part: Part) => ComponentChildren;
  addressOf: (part: Part) => string | undefined;
}

/** For the eye and the pointer. The rows below it have the same for a keyboard or a screen reader. */
export function FolderMap({ parts, measure, nameOf, addressOf }: Props): VNode {
  const frame = useRef<HTMLDivElement>(null);
  const [shape, setShape] = useState(3);
  useLayoutEffect(() => {
    const observer = new ResizeObserver(([entry]) => {
      if (entry?.contentRect.height) setShape(entry.contentRect.width / entry.contentRect.height);
    });
    if (frame.current) observer.observe(frame.current);
    return () => observer.disconnect();
  }, []);
  const drawn = parts.map((part) => ({ part, whole: wholeOf(part, measure) })).sort((a, b) => b.whole - a.whole);
  const least = LEAST_SHARE * drawn.reduce((total, { whole }) => total + whole, 0);
  const boxes = tile(
    drawn.map(({ whole }) => Math.max(least, whole)),
    shape,
    1,
  );
  return (
    <div class="map" ref={frame} aria-hidden="true">
      {drawn.map(({ part, whole }, place) => {
        const { left = 0, top = 0, width = 0, height = 0 } = boxes[place] ?? {};
        const goes = extentOf(part, measure);
        const style = {
          left: percent(left / shape),
          top: percent(top),
          width: percent(width / shape),
          height: percent(height),
        };
        return (
          <a key={idOf(part)} class="tile" href={addressOf(part)} tabIndex={-1} style={style} title={part.name}>
            {goes > 0 && (
              <span class={part.stays ? 'goes' : 'goes unseen-rest'} style={{ height: percent(goes / whole) }} />
            )}
            <span class="caption">
              <span class="strong">{nameOf(part)}</span>
              <span>{captionOf(part, measure)}</span>
            </span>
          </a>
        );
      })}
    </div>
  );
}

function percent(share: number): string {
  return `${100 * share}%`;
}

/** The share that goes, or the amount where no share can be told. */
function captionOf(part: Part, measure: Measure): string {
  const { keys, unsized, stays } = part;
  if (keys === 0) return 'All stays';
  if (stays?.keys === 0) return 'All goes';
  if (!stays || (measure === 'bytes' && unsized + stays.unsized > 0))
    return measure === 'keys' ? formatCount(keys) : formatSize(part);
  const share = formatShare(extentOf(part, measure), wholeOf(part, measure));
  return `${share === '0%' ? '<1%' : share} goes`;
}
