import type { VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import type { Share } from '../../../../shared/jobs/review.ts';
import { ExactText } from '../../components/exact-text.tsx';
import { KeySample } from '../../components/key-sample.tsx';
import { Loaded } from '../../components/loaded.tsx';
import { Panel } from '../../components/panel.tsx';
import { Switch } from '../../components/switch.tsx';
import { useResource } from '../../hooks/use-resource.ts';
import { formatSize, MEASURES, type Measure } from '../../text/amounts.ts';
import { formatEntries } from '../../text/format.ts';
import { FolderMap } from './folder-map.tsx';
import { addressOf, type OpenFolder, type Opening, openFolder } from './open-folder.ts';
import { PartRows } from './part-rows.tsx';
import { type Part, partsOf, wholeOf } from './parts.ts';

const ROWS = 8;
const TILES = 100;

interface Props {
  id: string;
  opening: Opening;
  measure: Measure;
  /** Absent if the plan has no sizes. */
  onMeasure?: (measure: Measure) => void;
}

export function Folders({ id, opening, measure, onMeasure }: Props): VNode {
  const resource = useResource((signal) => openFolder(id, opening, signal), [id, opening.prefix, opening.isExact]);
  // The last folder stays, under its own name, until the next has come. Otherwise the page would jump at each click.
  const last = useRef(resource.data);
  if (resource.data || resource.error) last.current = resource.data;
  const measures = onMeasure && <Switch label="Measure" choices={MEASURES} value={measure} onChange={onMeasure} />;
  return (
    <Panel title="Folders" aside={measures}>
      <Loaded resource={{ ...resource, data: last.current }}>
        {(folder) => (
          <div class="stack" aria-busy={!resource.data}>
            <Breadcrumbs id={id} prefix={folder.prefix} />
            {folder.total.keys > 0 ? (
              <Contents key={folder.prefix} id={id} folder={folder} measure={measure} />
            ) : (
              <p class="empty">The plan deletes nothing in this folder.</p>
            )}
          </div>
        )}
      </Loaded>
    </Panel>
  );
}

function Breadcrumbs({ id, prefix }: { id: string; prefix: string }): VNode {
  const here = useRef<HTMLAnchorElement>(null);
  const shown = useRef(prefix);
  // The link that was followed is gone, and has taken the keyboard's focus with it.
  useLayoutEffect(() => {
    if (prefix !== shown.current) here.current?.focus();
    shown.current = prefix;
  }, [prefix]);
  const names = ['', ...(prefix.match(/[^/]*\//g) ?? [])];
  return (
    <nav class="crumbs" aria-label="Folder">
      {names.map((name, depth) => {
        const path = names.slice(0, depth + 1).join('');
        const current = path === prefix ? ({ ref: here, 'aria-current': 'location' } as const) : {};
        return (
          <a key={path} href={addressOf(id, { prefix: path, isExact: true })} {...current}>
            {depth === 0 ? 'Bucket' : <ExactText text={name} />}
          </a>
        );
      })}
    </nav>
  );
}

function Contents({ id, folder, measure }: { id: string; folder: OpenFolder; measure: Measure }): VNode {
  const { prefix, total, firstKeys } = folder;
  const linkOf = ({ kind, name }: Part): string | undefined =>
    kind === 'named' ? addressOf(id, { prefix: name, isExact: false }) : undefined;
  const nameOf = ({ kind, name, keys }: Part): VNode => {
    if (kind === 'named') return <ExactText text={name.slice(prefix.length)} />;
    return <em>{kind === 'direct' ? 'Directly in this folder' : keys > 0 ? 'Other folders' : 'Untouched folders'}</em>;
  };
  const tiles = partsOf(folder, measure, TILES).filter((part) => wholeOf(part, measure) > 0);
  return (
    <>
      <Legend total={total} hasUnseen={tiles.length > 1 && tiles.some(({ stays }) => !stays)} />
      {tiles.length > 1 && <FolderMap parts={tiles} measure={measure} nameOf={nameOf} addressOf={linkOf} />}
      <PartRows
        breakdown={folder}
        measure={measure}
        rows={ROWS}
        within={prefix}
        nameOf={(part) => (part.kind === 'named' ? <a href={linkOf(part)}>{nameOf(part)}</a> : nameOf(part))}
      />
      {firstKeys.length > 0 && (
        <div>
          <h3>Its first keys</h3>
          <KeySample keys={firstKeys} />
        </div>
      )}
    </>
  );
}

function Legend({ total, hasUnseen }: { total: Share; hasUnseen: boolean }): VNode {
  const { stays } = total;
  return (
    <ul class="legend">
      <li>
        <span class="goes" /> Goes: <strong>{formatEntries(total.keys)}</strong>, {formatSize(total)}
      </li>
      <li>
        <span class="stays" /> Stays:{' '}
        {stays?.keys ? (
          <>
            <strong>{formatEntries(stays.keys)}</strong>, {formatSize(stays)}
          </>
        ) : (
          <strong>{stays ? 'nothing' : 'unknown'}</strong>
        )}
      </li>
      {hasUnseen && (
        <li>
          <span class="goes unseen-rest" /> Goes, and what stays beside it is unknown
        </li>
      )}
    </ul>
  );
}
