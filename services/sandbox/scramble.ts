/** Maps 32-bit numbers one to one onto numbers that look random, so distinct inputs never collide. */
export function scramble(value: number): number {
  let mixed = Math.imul(value ^ (value >>> 15), 0x6b43a9b5);
  mixed = Math.imul(mixed ^ (mixed >>> 13), 0x9e3779b1);
  mixed = Math.imul(mixed ^ (mixed >>> 16), 0x5bd1e995);
  return (mixed ^ (mixed >>> 15)) >>> 0;
}
