import { cpSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { BIN } from '../../support/processes.ts';

const PROGRAM = 'program/bucketsweep.cjs';
const LEDGER = 'migrations/0001_ledger.sql';
const REMEMBER_TASKS = `
  CREATE TABLE bucketsweep.all_tasks (id bigint PRIMARY KEY, job_id uuid);
  CREATE FUNCTION bucketsweep.remember() RETURNS trigger LANGUAGE plpgsql
    AS 'BEGIN INSERT INTO bucketsweep.all_tasks VALUES (NEW.id, NEW.job_id); RETURN NULL; END';
  CREATE TRIGGER remember AFTER INSERT ON bucketsweep.tasks FOR EACH ROW EXECUTE FUNCTION bucketsweep.remember();`;

/** The fence, and every guard behind it that would stop a second commit or notice one. */
const EDITS: [file: string, find: RegExp, put: string][] = [
  [
    'db/work/tasks.ts',
    /SELECT job_id FROM ended UNION ALL SELECT job_id FROM kept/,
    'SELECT job_id FROM all_tasks WHERE id = $$1',
  ],
  [LEDGER, /$/, REMEMBER_TASKS],
  [LEDGER, /(findings text NOT NULL),\s+PRIMARY KEY \(job_id, seq, step\)/, '$1'],
  [LEDGER, /CHECK \(deleted \+ marked \+ failed \+ skipped <= planned\)/, 'CHECK (true)'],
  ['db/ledger/complete.ts', /pending !== 0/, 'false'],
  ['db/ledger/complete.ts', /AND \$\{PENDING\S*\} = 0/, ''],
  ['services/worker/digest-report.ts', /seen\[outcome\] !== job\.counts\[outcome\]/, 'false'],
];

/** A temporary copy of the build in which a worker can commit after it has lost its lease. */
export function buildWithoutCommitOnce() {
  const folder = mkdtempSync(join(tmpdir(), 'bucketsweep-broken-'));
  const remove = () => rmSync(folder, { recursive: true, force: true });
  const inCheckout = (name: string) => fileURLToPath(new URL(`../../../${name}`, import.meta.url));
  cpSync(join(BIN, '../../..'), join(folder, 'dist'), { recursive: true });
  cpSync(inCheckout('package.json'), join(folder, 'package.json'));
  symlinkSync(inCheckout('node_modules'), join(folder, 'node_modules'));
  rmSync(join(folder, 'dist', `${PROGRAM}.cache`));
  for (const [file, find, put] of EDITS) {
    const path = join(folder, 'dist', file === LEDGER ? file : PROGRAM);
    const whole = readFileSync(path, 'utf8');
    // In the bundle, each source file begins with a comment that names it.
    const text = file === LEDGER ? whole : whole.split(/^(?=\/\/ )/m).find((part) => part.startsWith(`// ${file}\n`));
    if (!text || !find.test(text)) {
      remove();
      throw new Error(`${file} no longer has ${find}. Update the edits in broken-build.ts.`);
    }
    writeFileSync(
      path,
      whole.replace(text, () => text.replace(find, put)),
    );
  }
  return { bin: join(folder, 'dist/services/cli/main.js'), remove };
}
