import { readFileSync } from 'node:fs';

/** The built program lies two folders deep, as this file does. */
export const PACKAGE_ROOT: URL = new URL('../../', import.meta.url);

export const VERSION: string = JSON.parse(readFileSync(new URL('package.json', PACKAGE_ROOT), 'utf8')).version;
