import { ambiguous, quote } from '../refusal.ts';

const DELETE_PICTURE = '\u2421';
const FIRST_PICTURE = 0x2400;

/** rclone shows a control character as its picture, and puts ‛ before a picture or a ‛ that is really in the name. */
export function rcloneName(line: number, shown: string): string {
  if (/(^|\/)．{1,2}(\/|$)/.test(shown)) {
    throw ambiguous(
      line,
      `rclone writes both . and ． as in ${quote(shown)}; remove the row, or list with another tool`,
    );
  }
  return shown.replace(/‛(.)|[\u2401-\u241f\u2421]/gs, (picture: string, quoted?: string) => {
    return quoted ?? (picture === DELETE_PICTURE ? '\x7f' : String.fromCharCode(picture.charCodeAt(0) - FIRST_PICTURE));
  });
}
