import { existsSync, readFileSync } from 'node:fs';

const ofSource = new URL('../../', import.meta.url);

/** Built code lies one folder deeper than its source. */
export const PACKAGE_ROOT: URL = existsSync(new URL('package.json', ofSource)) ? ofSource : new URL('../', ofSource);

export const VERSION: string = JSON.parse(readFileSync(new URL('package.json', PACKAGE_ROOT), 'utf8')).version;
