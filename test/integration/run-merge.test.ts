import { randomUUID } from 'node:crypto';
import { expect, inject, onTestFinished, test } from 'vitest';
import { openDatabase } from '../../db/connection/database.ts';
import { migrate } from '../../db/connection/migrate.ts';
import { addSourcePieces, measureRun, readSourcePiece } from '../../db/sorting/pieces.ts';
import { dropInputs, mergePass, nextPass } from '../../db/sorting/run-merge.ts';
import { numbered } from '../support/api.ts';
import { createDatabase } from '../support/postgres.ts';

test('more runs than one pass takes are merged exactly, though every pass breaks off once', async () => {
  const url = await createDatabase(inject('postgresUrl'));
  await migrate(url);
  const db = openDatabase(url, 2, () => undefined);
  onTestFinished(db.close);
  const owner = randomUUID();
  const keys = numbered(30_000);
  for (let run = 0; run < 150; run++) {
    // Each key is in two runs.
    const entries = keys.filter((_, index) => index % 75 === run % 75).map((key) => ({ key }));
    await addSourcePieces(db, { owner, run }, 0, [entries.slice(0, 100), entries.slice(100)]);
  }

  let passes = 0;
  let next = await nextPass(db, owner);
  for (; 'inputs' in next; next = await nextPass(db, owner, next), passes++) {
    const crashAfterWriting = (work) => work(db).then(() => Promise.reject(new Error('crash')));
    await expect(mergePass(db, crashAfterWriting, owner, next)).rejects.toThrow('crash');
    await mergePass(db, (work) => work(db), owner, next);
    await dropInputs(db, owner, next);
  }

  const run = { owner, run: next.run };
  const merged = [];
  for (let seq = 0; seq < (await measureRun(db, run)).pieces; seq++)
    merged.push(...(await readSourcePiece(db, run, seq)));
  expect(passes).toBe(2);
  expect(merged.map((entry) => entry.key)).toEqual(keys);
});
