import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ageLines } from '../../../services/cli/views/breakdown.ts';
import { reviewLines } from '../../../services/cli/views/review.ts';

const share = (keys: number, stays = null) => ({ keys, bytes: keys * 1000, unsized: 0, stays });

function breakdown(names: string[], keys: number, stays = false) {
  const of = (count: number) => share(count, stays ? share(count) : null);
  const items = names.map((name) => ({ name, ...of(keys) }));
  return { items, nextCursor: null, total: of(keys * names.length), direct: of(0), unknown: of(0), rest: of(0) };
}

test.each([
  [['2024-12', '2025-02'], '1 2024-12, 0 2025-01, 1 2025-02'],
  [['2024-06', '2024-12', '2024-11'], '1 2024 Q2, 0 2024 Q3, 2 2024 Q4'],
  [['1970-01', '2022-05', '2023-01', '2025-01'], '3 2024 and before, 1 2025'],
  [['2020-01', '2023-01', '2024-01', '2025-01'], '2 2023 and before, 1 2024, 1 2025'],
])('the months %j fit three rows, with no gap and no entry lost', (months, expected) => {
  const rows = ageLines(breakdown(months, 1), 3, false).slice(2);
  expect(rows.map((row) => row.replace(/^ +(\d+) .* {2}/, '$1 ')).join(', ')).toBe(expected);
});

test('no name takes a review past 80 columns, or puts a control character in it', () => {
  const name = fc.string({ unit: fc.constantFrom('a', ' ', '报', '😀', '\n', '\u001b', '\u202e'), size: 'large' });
  const property = fc.property(fc.array(name, { minLength: 1, maxLength: 4 }), fc.boolean(), (names, isSmall) => {
    const kinds = breakdown(names, 250_000_000);
    const folder = `${names[0]}/`;
    const folders = breakdown(
      names.map((one) => `${folder + one}/`),
      250_000_000,
      true,
    );
    const breakdowns = { folder: folders, month: breakdown(['2024-01'], 1), class: kinds, extension: kinds };
    const job = { restores: false, counts: { planned: isSmall ? 4 : 1e9 } };
    for (const line of reviewLines({ job, review: { alarms: [], spread: names, folder, breakdowns } })) {
      expect(line.replace(/报|😀/gu, '..').length).toBeLessThanOrEqual(80);
      expect(line).not.toMatch(/[\p{Cc}\p{Cf}]/u);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 60 });
});
