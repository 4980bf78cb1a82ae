import type { ComponentChild, VNode } from 'preact';
import { type Piece, reveal } from '../text/hidden-characters.ts';

/** A key or prefix, with every character that could be missed drawn as a boxed symbol. */
export function ExactText({ text }: { text: string }): VNode {
  return <code class="exact">{text.split(/(\/)/).map(drawPart)}</code>;
}

/** Right-to-left text would swap places with the parts beside it. An element, unlike a control character, is not copied. */
function drawPart(part: string): ComponentChild {
  const pieces = reveal(part, 'key').map(draw);
  return /\P{ASCII}/u.test(part) ? <bdi dir="ltr">{pieces}</bdi> : pieces;
}

/** Each text on a line of its own, or nothing for none. */
export function exactLines(texts: string[] = []): VNode[] | undefined {
  if (texts.length === 0) return undefined;
  return texts.map((text) => (
    <div key={text}>
      <ExactText text={text} />
    </div>
  ));
}

/** Words from a person or a store, which may quote a key. */
export function Prose({ text }: { text: string }): VNode {
  return <bdi class="prose">{reveal(text, 'prose').map(draw)}</bdi>;
}

function draw({ text, isSymbol }: Piece): ComponentChild {
  return isSymbol ? <span class="symbol">{text}</span> : text;
}
