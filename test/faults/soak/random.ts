import { createHash } from 'node:crypto';

export type Random = ReturnType<typeof seeded>;

/** The same name gives the same choices. */
export function seeded(name: string) {
  let drawn = 0;
  const fraction = () => createHash('md5').update(`${name}/${drawn++}`).digest().readUInt32BE() / 2 ** 32;
  const between = (least: number, most: number) => least + Math.floor(fraction() * (most - least + 1));
  return {
    between,
    chance: (share: number) => fraction() < share,
    pick: <Choice>(choices: readonly Choice[]) => choices[between(0, choices.length - 1)],
  };
}
