import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { BucketsweepError, type Manifest, type ManifestQuery } from '../../../../shared/client/index.ts';
import { api } from '../../api/api.ts';
import { Prose } from '../../components/exact-text.tsx';
import { Facts } from '../../components/facts.tsx';
import { Checkbox } from '../../components/fields.tsx';
import type { Values } from '../../components/form.tsx';
import { KeySample } from '../../components/key-sample.tsx';
import { Notice, Warnings } from '../../components/notice.tsx';
import { useResource } from '../../hooks/use-resource.ts';
import { formatBytes, formatCount } from '../../text/format.ts';
import { PartialConsent } from './prefix-field.tsx';
import { ReadingOptions } from './reading-options.tsx';

const NOUNS = { keys: 'key list', prefixes: 'list of prefixes', keep: 'list of the keys in use' };

interface Props {
  /** The field that holds the manifest's id, once there is one. */
  name: string;
  of: keyof typeof NOUNS;
}

export function ManifestPicker(props: Props): VNode {
  const [picked, setPicked] = useState<{ file: File; turn: number }>();
  const [isOver, setOver] = useState(false);
  const pick = (file?: File): void => file && setPicked((last) => ({ file, turn: (last?.turn ?? 0) + 1 }));
  function hover(event: DragEvent): void {
    event.preventDefault();
    setOver(event.type === 'dragover');
    if (event.type === 'drop') pick(event.dataTransfer?.files[0]);
  }
  return (
    <>
      <label class={isOver ? 'drop over' : 'drop'} onDragOver={hover} onDragLeave={hover} onDrop={hover}>
        <input
          type="file"
          class="unseen"
          onChange={({ currentTarget: input }) => {
            pick(input.files?.[0]);
            // Otherwise choosing the same file again, after mending it, would do nothing.
            input.value = '';
          }}
        />
        <span class="strong">
          {picked ? <Prose text={picked.file.name} /> : `Drop a ${NOUNS[props.of]} here, or choose a file`}
        </span>
        <small>
          {picked
            ? `${formatBytes(picked.file.size)}. Drop or choose another file to replace it.`
            : 'Text, CSV, Excel, JSON, XML or a tool’s listing; plain or gzip.'}
        </small>
      </label>
      {/* Answers given about one file must not carry over to the next. */}
      {picked && <Upload key={picked.turn} file={picked.file} {...props} />}
    </>
  );
}

function Upload({ file, ...props }: Props & { file: File }): VNode {
  const [options, setOptions] = useState<Values>({});
  const given = Object.entries(props.of === 'prefixes' ? { ...options, folders: 'true' } : options);
  const query: ManifestQuery = Object.fromEntries(given.filter(([, value]) => value));
  const { data: manifest, error } = useResource(
    (signal) => api.manifests.upload(file, { ...query, signal }),
    [JSON.stringify(query), file],
    { once: true },
  );
  const isAmbiguous = error instanceof BucketsweepError && error.code === 'ambiguous_manifest';
  return (
    <>
      {!manifest && !error && (
        <div role="status">
          <progress aria-label="Uploading" />
          <small>Uploading and checking the file…</small>
        </div>
      )}
      {error && (
        <Notice
          tone="bad"
          title={isAmbiguous ? 'The file can be read in more than one way. Choose below.' : 'The file was not accepted'}
        >
          <Prose text={error.message} />
        </Notice>
      )}
      {manifest && <Summary manifest={manifest} {...props} />}
      <ReadingOptions options={options} refusal={error?.message} onChange={setOptions} />
    </>
  );
}

function Summary({ manifest, name, of }: Props & { manifest: Manifest }): VNode {
  return (
    <>
      <input type="hidden" name={name} value={manifest.id} />
      <Facts
        layout="figures"
        facts={{
          Entries: formatCount(manifest.keys),
          'Duplicates dropped': formatCount(manifest.duplicates),
          'Read as': manifest.format,
          'Buckets named': manifest.buckets.map(({ bucket }) => bucket).join(', '),
        }}
      />
      {manifest.withVersions && of === 'keys' && (
        <Notice tone="warn">Some rows name a version. Those versions are deleted for good.</Notice>
      )}
      <Warnings warnings={manifest.warnings} />
      <div>
        <h3>First {of === 'prefixes' ? of : 'keys'}</h3>
        <KeySample keys={manifest.sample} />
      </div>
      {of === 'prefixes' && <ListConsent manifest={manifest} />}
    </>
  );
}

/** Only the first prefixes of a file are known here. Without consent, the job refuses any later one that lacks a slash. */
function ListConsent({ manifest: { sample, keys } }: { manifest: Manifest }): VNode {
  if (keys === sample.length || sample.some((prefix) => !prefix.endsWith('/')))
    return <PartialConsent prefixes={sample} />;
  return <Checkbox name="partial">Allow prefixes with no closing slash, which also match longer names</Checkbox>;
}
