import { createHash } from 'node:crypto';

export type Random = ReturnType<typeof seeded>;

/** The same name gives the same choices. */
export function seeded(name: string) {
  const digest = createHash('md5').update(name).digest();
  const state = Uint32Array.from([0, 4, 8, 12], (offset) => digest.readUInt32BE(offset));
  // Marsaglia's xorshift: the simulator draws too often to hash each time.
  const fraction = () => {
    const mixed = state[0] ^ (state[0] << 11);
    state.copyWithin(0, 1);
    state[3] ^= (state[3] >>> 19) ^ mixed ^ (mixed >>> 8);
    return state[3] / 2 ** 32;
  };
  const between = (least: number, most: number) => least + Math.floor(fraction() * (most - least + 1));
  return {
    between,
    chance: (share: number) => fraction() < share,
    pick: <Choice>(choices: readonly Choice[]) => choices[between(0, choices.length - 1)],
  };
}
