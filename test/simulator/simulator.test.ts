import { execFile } from 'node:child_process';
import { cpSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe, expect, onTestFinished, test } from 'vitest';
import { runHistory } from './history.ts';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** In a process of its own, so that a copy of the source can be run the same way. */
function simulate(root: string, ...flags: string[]): Promise<string> {
  const command = ['--import', 'tsx', join(root, 'test/simulator/main.ts'), ...flags];
  return new Promise((resolve) =>
    execFile(process.execPath, command, { cwd: ROOT }, (_, stdout, stderr) => resolve(stdout + stderr)),
  );
}

test('10,000 histories break no rule', { timeout: 300_000 }, async () => {
  expect(await simulate(ROOT, '--histories', '10000')).toMatch(/^0 of 10000 histories failed.* \d{5} deletes/);
});

test.each([3004, 38_217, 144_063, 221_450, 432_052, 568_770, 680_670])(
  'the rare history %i breaks no rule',
  async (seed) => {
    expect((await runHistory(seed)).problems).toEqual([]);
  },
);

describe('it finds a fault that is put into a copy of the source', () => {
  test.each([
    [
      'an age filter does not spare a later write',
      'selection/scope.ts',
      ' || filterNeeds(filter).length > 0',
      '',
      'reason: the filter',
    ],
    [
      'a retry does not look',
      'deletion/checks.ts',
      "rules.request.source.type === 'retry'",
      'false',
      'change: a retry',
    ],
    [
      'a lost request is dated by our clock',
      'storage/clock.ts',
      ': ourMs + Math.min(this.#leastMs, this.#mostMs)',
      ': ourMs',
      'markers are stacked|change: ',
    ],
    [
      'whole seconds are taken as exact',
      'deletion/changes.ts',
      '? SECOND_MS - 1 : 0',
      '? 0 : 0',
      'markers are stacked|change: ',
    ],
    [
      'a lost request is sent again unseen',
      'deletion/checks.ts',
      'checkLostDelete(known) ??',
      '',
      'markers are stacked|took effect',
    ],
    [
      'a suspended bucket is said to mark',
      'deletion/lost-reply.ts',
      "markerId === 'null' && !onlyHidden",
      'false',
      'data was destroyed',
    ],
    [
      'suspending versioning does not pause',
      'deletion/checks.ts',
      "rules.guards.approvedVersioning !== 'enabled'",
      'true',
      'undo: ',
    ],
    [
      'a recent marker is claimed though the reply named none',
      'deletion/read.ts',
      'return madeNoMarker &&',
      'return false &&',
      'no such marker|another’s marker',
    ],
    ['a newest entry does not wait', 'deletion/checks.ts', 'checkOlderVersions(known) ??', '', 'hidden: an older'],
    [
      'the closing look finds nothing',
      'deletion/left-behind.ts',
      'else if (!known && !isSifted(rules.origin)) leftBehind(item);',
      '',
      'behind, and does not say',
    ],
    [
      'a restore does not check',
      'deletion/verify.ts',
      '= whyHidden(rules, sight);',
      '= undefined;',
      'says nothing of restored',
    ],
  ])('%s', { timeout: 300_000 }, async (_, file, find, put, found) => {
    const copy = mkdtempSync(join(tmpdir(), 'bucketsweep-faulty-'));
    onTestFinished(() => rmSync(copy, { recursive: true, force: true }));
    for (const name of ['shared', 'test/simulator', 'test/support/random.ts', 'package.json']) {
      cpSync(join(ROOT, name), join(copy, name), { recursive: true });
    }
    symlinkSync(join(ROOT, 'node_modules'), join(copy, 'node_modules'));
    const path = join(copy, 'shared', file);
    const source = readFileSync(path, 'utf8');
    expect(source).toContain(find);
    writeFileSync(path, source.replace(find, put));

    expect(await simulate(copy, '--histories', '10000', '--failures', '3')).toMatch(new RegExp(found));
  });
});
