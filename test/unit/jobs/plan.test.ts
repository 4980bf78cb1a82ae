import fc from 'fast-check';
import { expect, test } from 'vitest';
import { scanKeys } from '../../../shared/deletion/scan.ts';
import { compareKeys } from '../../../shared/keys/key.ts';
import { decodeEntries, encodeEntries } from '../../../shared/plan/entry.ts';
import { Sealer } from '../../../shared/plan/sealer.ts';
import { stageOf } from '../../../shared/plan/stage.ts';
import { VersionSelector } from '../../../shared/selection/version-selector.ts';

const SEEDED = { seed: 7, numRuns: 300 };
const byBytes = (a, b) => Buffer.compare(Buffer.from(a), Buffer.from(b));
const key = fc.string({ unit: fc.constantFrom(...'ab/!\0中\uffff😀'), minLength: 1, maxLength: 4 });
const stored = (value) => value && JSON.parse(JSON.stringify(value));

/** A version listing: each key with its entries, newest first. */
const listing = fc
  .uniqueArray(
    fc.tuple(key, fc.array(fc.record({ marker: fc.boolean(), wanted: fc.boolean() }), { minLength: 1, maxLength: 6 })),
    {
      selector: ([name]) => name,
      maxLength: 60,
      size: 'max',
    },
  )
  .map((keys) =>
    keys
      .sort(([a], [b]) => byBytes(a, b))
      .flatMap(([name, entries]) =>
        entries.map((entry, age) => ({ key: name, versionId: `v${age}`, latest: age === 0, ...entry })),
      ),
  );

test('keys are ordered by their UTF-8 bytes', () => {
  const text = fc.oneof(key, fc.string({ unit: 'binary' }));
  fc.assert(
    fc.property(text, text, (a, b) => Math.sign(compareKeys(a, b)) === byBytes(a, b)),
    SEEDED,
  );
});

test('entries survive storage', () => {
  const entry = fc.record(
    { key, versionId: fc.constantFrom('null', '007'), size: fc.nat(2), marker: fc.boolean() },
    { requiredKeys: ['key'] },
  );
  fc.assert(
    fc.property(fc.array(entry), (entries) => void expect(decodeEntries(encodeEntries(entries))).toEqual(entries)),
    SEEDED,
  );
});

test('whatever the mode, filter and page breaks, no stage of a plan brings a hidden version back', () => {
  const mode = fc.record({
    versions: fc.constantFrom('all', 'noncurrent', 'orphan-markers'),
    cut: fc.nat(100),
    keep: fc.nat(2),
  });
  const property = fc.property(listing, mode, (items, { versions, cut, keep }) => {
    const rules = { versions, keepNewest: versions === 'noncurrent' ? keep : undefined };
    const select = (open?) => new VersionSelector(rules, (item) => item.wanted, open);
    const [first, whole] = [select(), select()];
    const plan = first.push(items.slice(0, cut));
    const second = select(stored(first.open));
    plan.push(...second.push(items.slice(cut)), ...second.end());
    expect(plan).toEqual([...whole.push(items), ...whole.end()]);

    const sent = plan.filter((entry) => !entry.held);
    expect(sent.every((entry) => entry.wanted)).toBe(true);
    // Any entry of a stage can go while all the others of that stage fail.
    for (const entry of sent.filter(({ latest }) => latest)) {
      const before = sent
        .filter((other) => other.key === entry.key && stageOf(other) < stageOf(entry))
        .map((other) => other.versionId);
      expect(
        items.filter(
          (item) => item.key === entry.key && !item.latest && !item.marker && !before.includes(item.versionId),
        ),
      ).toEqual([]);
    }
    for (const name of versions === 'noncurrent' ? new Set(items.map((item) => item.key)) : []) {
      const spared = items.filter((item) => item.key === name && !item.latest && !item.marker).slice(0, keep);
      expect(
        sent.filter((entry) => spared.some((item) => item.key === entry.key && item.versionId === entry.versionId)),
      ).toEqual([]);
    }
  });
  fc.assert(property, SEEDED);
});

test('a plan’s batches and digest do not depend on where sealing was interrupted', () => {
  const request = { store: 's', bucket: 'b', batchSize: 7, source: { type: 'prefix', prefix: '' } };
  const fit = (entries) => entries.length;
  const property = fc.property(listing, fc.nat(100), (entries, cut) => {
    const [first, whole] = [new Sealer(request, fit), new Sealer(request, fit)];
    const batches = first.push(entries.slice(0, cut));
    const second = new Sealer(request, fit, stored(first.checkpoint()));
    batches.push(...second.push(entries.slice(cut)), ...second.end());

    expect([batches, second.digest, second.overview]).toEqual([
      [...whole.push(entries), ...whole.end()],
      whole.digest,
      whole.overview,
    ]);
    expect(batches.flatMap((batch) => batch.entries)).toHaveLength(entries.length);
    const unfilled = batches.filter((batch) => batch.entries.length < 7).map((batch) => batch.stage);
    expect(new Set(unfilled).size).toBe(unfilled.length);
  });
  fc.assert(property, SEEDED);
});

test('a scan yields each entry of exactly the asked keys once, at any page size', async () => {
  const property = fc.asyncProperty(
    listing,
    fc.uniqueArray(key, { maxLength: 150, size: 'max' }),
    fc.integer({ min: 1, max: 40 }),
    async (items, asked, size) => {
      const listVersions = async (_, { prefix, after, cursor, maxKeys = size }) => {
        const under = items.filter((item) => item.key.startsWith(prefix));
        const start = cursor
          ? Number(cursor)
          : under.filter((item) => after !== undefined && byBytes(item.key, after) <= 0).length;
        const end = start + Math.min(maxKeys, size);
        return { items: under.slice(start, end), next: end < under.length ? String(end) : undefined };
      };
      const found = [];
      const keys = asked.sort(byBytes).map((name) => ({ key: name }));
      for await (const page of scanKeys({ client: { listVersions }, bucket: 'b' }, 'listVersions', keys))
        found.push(...page);

      expect(found).toEqual(items.filter((item) => asked.includes(item.key)));
    },
  );
  await fc.assert(property, SEEDED);
});
