import type { VNode } from 'preact';
import { useCallback, useState } from 'preact/hooks';
import type { Manifest } from '../../../../shared/jobs/manifest.ts';
import { ApiError, type Query, send, withQuery } from '../../api/client.ts';
import { Prose } from '../../components/exact-text.tsx';
import { Facts } from '../../components/facts.tsx';
import { KeySample } from '../../components/key-sample.tsx';
import { Notice, Warnings } from '../../components/notice.tsx';
import { useResource } from '../../hooks/use-resource.ts';
import { formatBytes, formatCount } from '../../text/format.ts';
import { ReadingOptions } from './reading-options.tsx';

export function ManifestPicker(): VNode {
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
          {picked ? <Prose text={picked.file.name} /> : 'Drop a key list here, or choose a file'}
        </span>
        <small>
          {picked
            ? `${formatBytes(picked.file.size)}. Drop or choose another file to replace it.`
            : 'Text, CSV, Excel, JSON, XML or a tool’s listing; plain or gzip.'}
        </small>
      </label>
      {/* Answers given about one file must not carry over to the next. */}
      {picked && <Upload key={picked.turn} file={picked.file} />}
    </>
  );
}

function Upload({ file }: { file: File }): VNode {
  const [options, setOptions] = useState<Query>({});
  const path = withQuery('v1/manifests', options);
  const upload = useCallback(
    async (signal: AbortSignal): Promise<Manifest> => (await send(path, { method: 'POST', body: file, signal })).json(),
    [path, file],
  );
  const { data: manifest, error } = useResource(upload);
  const isAmbiguous = error instanceof ApiError && error.code === 'ambiguous_manifest';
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
      {manifest && <Summary manifest={manifest} />}
      <ReadingOptions options={options} refusal={error?.message} onChange={setOptions} />
    </>
  );
}

function Summary({ manifest }: { manifest: Manifest }): VNode {
  return (
    <>
      <input type="hidden" name="manifestId" value={manifest.id} />
      <Facts
        layout="figures"
        facts={{
          Entries: formatCount(manifest.keys),
          'Duplicates dropped': formatCount(manifest.duplicates),
          'Read as': manifest.format,
          'Buckets named': manifest.buckets.map(({ bucket }) => bucket).join(', '),
        }}
      />
      {manifest.withVersions && (
        <Notice tone="warn">Some rows name a version. Those versions are deleted for good.</Notice>
      )}
      <Warnings warnings={manifest.warnings} />
      <div>
        <h3>First keys</h3>
        <KeySample keys={manifest.sample} />
      </div>
    </>
  );
}
