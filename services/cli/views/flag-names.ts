import { LIST_FLAGS } from '../request/rm-flags.ts';

const PARAMETER = new RegExp(String.raw`"(?:[^"\\]|\\.)*"|\x60.*\x60|&?\b(${LIST_FLAGS.join('|')})=`, 'g');

/** The server's advice names parameters and fields; here they are flags. Quoted text is a key or a command, and stays. */
export function withFlagNames(detail: string): string {
  const worded = detail
    .replace(/"versions": "([a-z-]+)"/g, '--versions $1')
    .replaceAll('set "asWritten": true', 'add --as-written')
    .replaceAll('"onlyIfUnchanged": false', '--no-only-if-unchanged');
  return worded.replace(PARAMETER, (whole, name: string | undefined) => {
    if (name === undefined) return whole;
    return `${whole.startsWith('&') ? ' ' : ''}--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}=`;
  });
}
