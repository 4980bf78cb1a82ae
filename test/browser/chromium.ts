import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome'];
const HOW_TO_GET_IT = 'Install Chromium (apt-get install chromium), or set CHROMIUM_PATH to its executable.';

/** The browser to test in, or undefined if there is none: use `describe.skipIf(!chromiumPath)`. */
export const chromiumPath = findChromium(process.env);

function findChromium(env: NodeJS.ProcessEnv) {
  const folders = (env.PATH ?? '').split(delimiter);
  const found =
    env.CHROMIUM_PATH || NAMES.flatMap((name) => folders.map((folder) => join(folder, name))).find(existsSync);
  if (found) return found;
  if (env.CI) throw new Error(`CI requires Chromium. ${HOW_TO_GET_IT}`);
  // The runner hides console output from a file whose tests are all skipped.
  process.stderr.write(`Skipped the browser tests. ${HOW_TO_GET_IT}\n`);
  return undefined;
}
