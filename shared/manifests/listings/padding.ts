import { ambiguous, quote, type Refusal } from '../refusal.ts';

const NO_WIDTH = /[\p{Mn}\p{Me}\p{Cf}]/gu;
/** East Asian scripts, their full-width forms, and emoji. */
const DOUBLE_WIDTH =
  /[\u1100-\u115f\u2e80-\u303e\u3041-\ua4cf\uac00-\ud7a3\uf900-\ufaff\ufe30-\ufe6f\uff01-\uff60\uffe0-\uffe6\u{20000}-\u{3fffd}\p{Emoji_Presentation}]/gu;

/** How many columns of a terminal the text fills, which is what a table's padding goes by. */
export function widthOf(text: string): number {
  return [...text.replace(NO_WIDTH, '').replace(DOUBLE_WIDTH, '  ')].length;
}

export function paddingDoubt(line: number, key: string): Refusal {
  return ambiguous(
    line,
    `the spaces around ${quote(key)} may belong to the key; give trim=false if they do, or trim=true if they are padding`,
  );
}
