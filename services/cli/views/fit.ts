// Keeps text within a narrow terminal. It must be escaped first, since that makes it longer.

export const WIDTH = 80;

/** Chinese, Japanese, Korean and emoji take two cells. */
const WIDE =
  /[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\ufe30-\ufe6f\uff00-\uff60\uffe0-\uffe6\u{20000}-\u{3fffd}\p{Emoji_Presentation}]/u;

export function widthOf(text: string): number {
  if (!WIDE.test(text)) return text.length;
  return [...text].reduce((cells, character) => cells + (WIDE.test(character) ? 2 : 1), 0);
}

/** As many characters as fit, and at least one. */
function take(characters: string[], room: number): string[] {
  let cells = 0;
  const end = characters.findIndex((character) => {
    cells += widthOf(character);
    return cells > room;
  });
  return end < 0 ? characters : characters.slice(0, Math.max(1, end));
}

/** Leaves out the middle, since a name's end tells it from its neighbours. */
export function elided(text: string, room: number): string {
  if (widthOf(text) <= room) return text;
  const head = take([...text], Math.floor(room / 3)).join('');
  const tail = take([...text].reverse(), room - widthOf(head) - 1).reverse();
  return `${head}…${tail.join('')}`;
}

/** Puts `words` after `lead`, and goes on after `indent` on further lines. It breaks only a word that fits no line. */
export function wrapped(lead: string, words: string[], indent = ' '.repeat(lead.length)): string[] {
  const lines: string[] = [];
  let line = lead;
  const breakLine = (): void => {
    lines.push(line);
    line = indent;
  };
  for (const [index, word] of words.entries()) {
    if (index > 0 && widthOf(`${line} ${word}`) <= WIDTH) line += ' ';
    else if (index > 0) breakLine();
    for (let rest = [...word]; rest.length > 0; ) {
      const piece = take(rest, WIDTH - widthOf(line));
      line += piece.join('');
      rest = rest.slice(piece.length);
      if (rest.length > 0) breakLine();
    }
  }
  return [...lines, line];
}
