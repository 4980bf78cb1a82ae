// The squarified layout of Bruls, Huizing and van Wijk: rows are filled for as long as their tiles get squarer.

export interface Box {
  left: number;
  top: number;
  width: number;
  height: number;
}

/** A box for each size, with an area in proportion. The sizes are above zero, and the largest comes first. */
export function tile(sizes: number[], width: number, height: number): Box[] {
  const scale = (width * height) / sum(sizes);
  const areas = sizes.map((size) => size * scale);
  const boxes: Box[] = [];
  const free: Box = { left: 0, top: 0, width, height };
  while (boxes.length < areas.length) {
    const isWide = free.width >= free.height;
    const side = isWide ? free.height : free.width;
    const row = nextRow(areas.slice(boxes.length), side);
    const depth = sum(row) / side;
    let along = 0;
    for (const length of row.map((area) => area / depth)) {
      boxes.push(
        isWide
          ? { left: free.left, top: free.top + along, width: depth, height: length }
          : { left: free.left + along, top: free.top, width: length, height: depth },
      );
      along += length;
    }
    free[isWide ? 'left' : 'top'] += depth;
    free[isWide ? 'width' : 'height'] -= depth;
  }
  return boxes;
}

function nextRow(areas: number[], side: number): number[] {
  const oblongness = (count: number): number => {
    const row = areas.slice(0, count);
    const square = (sum(row) / side) ** 2;
    return Math.max(...row.map((area) => Math.max(area / square, square / area)));
  };
  let count = 1;
  while (count < areas.length && oblongness(count + 1) <= oblongness(count)) count++;
  return areas.slice(0, count);
}

function sum(values: number[]): number {
  return values.reduce((total, value) => total + value, 0);
}
