// Follows a recipe as a reader would: in one shell, at a terminal, saying yes to each question.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { BIN, openProcesses } from '../support/processes.ts';
import { blocksOf } from './pages.ts';

const QUESTION = '[y/N] ';
const END_OF_BLOCK = '<end of block>';

/** The terminal comes from util-linux's `script`. The one on BSD takes other flags, and has no `--version`. */
export const MISSING_TOOLS = ['bash', 'jq', 'psql', 'script'].filter(
  (tool) => spawnSync(tool, ['--version']).status !== 0,
);

/** Each `sh` block, with the lines of the `text` block that follows it. */
function stepsOf(recipe: string) {
  const steps: { commands: string; shown: string[] }[] = [];
  for (const { language, body } of blocksOf(recipe)) {
    expect(language, 'a block of a recipe is commands or their output').toMatch(/^(sh|text)$/);
    if (language === 'sh') steps.push({ commands: body, shown: [] });
    else steps[steps.length - 1].shown.push(...body.trim().split('\n'));
  }
  return steps;
}

/** The lines that the page shows must be whole lines of the output, in order. Spacing is free, and `…` is any text. */
export function unprinted(shown: string[], output: string) {
  const squeezed = (line: string) => line.trim().replace(/\s+/g, ' ');
  const literal = (text: string) => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
  const lines = output.split('\n').map(squeezed);
  let from = 0;
  return shown.filter((line) => {
    const pattern = new RegExp(`^${squeezed(line).split('…').map(literal).join('.*')}$`);
    const at = lines.findIndex((printed, index) => index >= from && pattern.test(printed));
    if (at >= 0) from = at + 1;
    return at < 0;
  });
}

/** `look` is called at each question and after each block, while the shell waits. */
export async function follow<Seen>(recipe: string, env: Record<string, string>, look: () => Seen) {
  const processes = openProcesses();
  const { folder } = processes;
  const steps = stepsOf(recipe);
  mkdirSync(join(folder, 'bin'));
  symlinkSync(BIN, join(folder, 'bin/bucketsweep'));
  const blocks = steps.map(({ commands }) => `${commands}printf '${END_OF_BLOCK}'; read -r\n`);
  writeFileSync(join(folder, 'recipe.sh'), blocks.join(''));
  const shell = spawn('script', ['--quiet', '--return', '--command', 'bash -eu -o pipefail recipe.sh', '/dev/null'], {
    cwd: folder,
    env: {
      PATH: `${join(folder, 'bin')}:${process.env.PATH}`,
      HOME: folder,
      TERM: 'dumb',
      AWS_EC2_METADATA_DISABLED: 'true',
      ...env,
    },
  });
  const closed = once(shell, 'close');
  onTestFinished(async () => {
    shell.kill();
    await closed;
    await processes.close();
  });

  let output = '';
  const atQuestion: Seen[] = [];
  const afterBlock: Seen[] = [];
  shell.stdout.setEncoding('utf8').on('data', (text: string) => {
    output += text;
    if (output.endsWith(QUESTION)) {
      atQuestion.push(look());
      shell.stdin.write('y\n');
    } else if (output.endsWith(END_OF_BLOCK)) {
      afterBlock.push(look());
      shell.stdin.write('\n');
    }
  });
  const [code] = await closed;
  expect(code, output).toBe(0);
  const outputs = output.split(END_OF_BLOCK);
  for (const [index, { shown }] of steps.entries())
    expect(unprinted(shown, outputs[index]), outputs[index]).toEqual([]);
  return { folder, atQuestion, afterBlock };
}
