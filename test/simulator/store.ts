import { StoreClock } from '../../shared/storage/clock.ts';
import type { Random } from '../support/random.ts';

export const START_MS = Date.UTC(2026, 0, 1) + 123;

const dateHeaders = new Map<number, string>();
function dateHeader(second: number) {
  if (!dateHeaders.has(second)) dateHeaders.set(second, new Date(second * 1000).toUTCString());
  return dateHeaders.get(second);
}

/** How one store differs from the next. */
export function drawQuirks(random: Random) {
  return {
    skewMs: random.pick([0, 0, 0, -10_000, 10_000, -400, 700]),
    /** How a listing rounds its times. */
    round: random.pick([undefined, undefined, Math.floor, Math.ceil]),
    lagMs: random.pick([0, 0, 0, 0, 150, 2500]),
    pageSize: random.pick([2, 3, 1000]),
    conditional: random.chance(0.2),
  };
}

/**
 * One bucket, on simulated time. A key's versions are newest first, and each knows who wrote it and when.
 * `between` runs before and after every request: it is where time passes and others act.
 */
export function openStore(quirks: ReturnType<typeof drawQuirks>, between: () => void) {
  const keys = new Map<string, { atMs: number; versions: object[] }[]>();
  const clock = new StoreClock();
  let serial = 0;

  const versionsAt = (key: string, atMs: number) => keys.get(key)?.findLast((one) => one.atMs <= atMs)?.versions ?? [];
  const versions = (key: string) => keys.get(key)?.at(-1).versions ?? [];
  const set = (key: string, list: object[]) => {
    if (!keys.get(key)?.push({ atMs: store.nowMs, versions: list }))
      keys.set(key, [{ atMs: store.nowMs, versions: list }]);
  };

  /** Unless versioning is enabled, the new entry takes the place of the null version. */
  function write(key: string, fields: object) {
    const isEnabled = store.versioning === 'enabled';
    const version = { key, serial: ++serial, id: isEnabled ? `v${serial}` : 'null', atMs: store.nowMs, ...fields };
    set(key, [version, ...versions(key).filter(({ id }) => isEnabled || id !== 'null')]);
    return version;
  }

  function describe({ key, id, marker, atMs, size, etag, storageClass }, round = quirks.round) {
    const exactMs = atMs + quirks.skewMs;
    const modifiedMs = round ? round(exactMs / 1000) * 1000 : exactMs;
    return marker
      ? { key, versionId: id, marker, modifiedMs }
      : { key, versionId: id, marker, modifiedMs, size, etag, storageClass };
  }

  async function request(answer: () => unknown) {
    const sentMs = store.nowMs;
    between();
    const date = dateHeader(Math.floor((store.nowMs + quirks.skewMs) / 1000));
    try {
      return answer();
    } finally {
      between();
      clock.observe(date, sentMs, store.nowMs);
    }
  }

  const list =
    (ofVersions: boolean) =>
    (_bucket, { prefix, after = '', cursor, maxKeys = 1000 }) =>
      request(() => {
        const [fromKey, belowSerial] = cursor ? JSON.parse(cursor) : [after, 0];
        const rows = [];
        for (const key of [...keys.keys()].sort()) {
          if (!key.startsWith(prefix) || key < fromKey) continue;
          for (const [age, version] of versionsAt(key, store.nowMs - quirks.lagMs).entries()) {
            if (key === fromKey && version.serial >= belowSerial) continue;
            if (ofVersions || (age === 0 && !version.marker)) rows.push({ version, latest: age === 0 });
          }
        }
        const page = rows.slice(0, Math.min(maxKeys, quirks.pageSize));
        const items = page.map(({ version, latest }) => {
          const { versionId, marker, ...object } = describe(version);
          const item = ofVersions ? { ...object, versionId, marker, latest } : object;
          store.shown.set(item, version);
          return item;
        });
        const last = page.at(-1)?.version;
        return {
          items,
          next: rows.length > page.length ? JSON.stringify([last.key, ofVersions ? last.serial : 0]) : undefined,
        };
      });

  const store = {
    quirks,
    nowMs: START_MS,
    versioning: 'unversioned',
    /** The version behind each listed item. */
    shown: new WeakMap(),
    versions,
    current: (key: string) => (versions(key)[0]?.marker ? undefined : versions(key)[0]),
    put: (key: string, content: object) => write(key, { marker: false, ...content }),
    request,
    /** What the service takes the store's time to be, and how far a skew too small for `Date` headers puts that ahead. */
    believedMs: () => clock.timeAt(store.nowMs),
    clockErrorMs: () =>
      Math.abs(quirks.skewMs) < 1000 ? Math.max(0, store.believedMs() - store.nowMs - quirks.skewMs) : 0,

    /** Deletes as S3 does. Returns the marker that it made, and the entry that it removed for good. */
    remove({ key, versionId }, by: object) {
      const before = versions(key);
      // Ceph puts no marker on another.
      if (quirks.marksOnce && versionId === undefined && store.versioning === 'enabled' && before[0]?.marker) return {};
      const makesMarker = versionId === undefined && store.versioning !== 'unversioned';
      const made = makesMarker ? write(key, { marker: true, by }) : undefined;
      if (!made)
        set(
          key,
          before.filter(({ id }) => id !== (versionId ?? 'null')),
        );
      return { made, removed: before.find((version) => !versions(key).includes(version)) };
    },

    client: {
      listObjects: list(false),
      listVersions: list(true),
      head: (_bucket, { key, versionId }) =>
        request(() => {
          const version = versionId ? versions(key).find(({ id }) => id === versionId) : store.current(key);
          return version && describe(version, Math.floor);
        }),
    },
  };
  return store;
}
