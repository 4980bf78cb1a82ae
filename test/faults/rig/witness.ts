import { toBytes } from '../../../services/sandbox/store/byte-string.ts';

export const entryName = ({ key, versionId }) => `${key} (${versionId ?? 'current'})`;

/** What only the store can see, and only at the time: how often each entry was sent, and in what order. */
export function openWitness(sandbox) {
  const sent = new Map<string, number>();
  const uncovered: { bucket: string; key: string }[] = [];
  return {
    see({ operation, bucket, targets }) {
      if (operation !== 'deleteBatch' && operation !== 'deleteOne') return;
      for (const target of targets) {
        const name = `${bucket}/${entryName(target)}`;
        sent.set(name, (sent.get(name) ?? 0) + 1);
        if (target.versionId === undefined) continue;
        const [newest, ...older] = sandbox.bucket(bucket).catalog.get(toBytes(target.key));
        if (newest?.id === target.versionId && older.some(({ content }) => !content.marker)) {
          uncovered.push({ bucket, key: target.key });
        }
      }
    },
    timesSent: (bucket: string, entry) => sent.get(`${bucket}/${entryName(entry)}`) ?? 0,
    /** The keys whose newest entry was sent while an older version lay under it. */
    uncovered: (bucket: string) => uncovered.filter((one) => one.bucket === bucket).map(({ key }) => key),
  };
}
