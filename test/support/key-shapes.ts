import { compareKeys } from '../../shared/keys/key.ts';

const HEX = '0123456789abcdef';
const LETTERS = 'abcdefghijklmnopqrstuvwxyz';
const BASE64URL = `${LETTERS}${LETTERS.toUpperCase()}0123456789-_`;
const HANZI = '报告图片文档数据备份用户订单日志视频合同财务项目北京上海深圳销售客户产品测试年度会议记录发票设计';
const YEAR_MS = 365 * 86_400_000;
const START_MS = Date.UTC(2021, 2, 14);

const pad = (value: number, width: number) => String(Math.floor(value)).padStart(width, '0');

function shapes(count: number, random: () => number) {
  const pick = (from: string | string[]) => from[Math.floor(random() * from.length)];
  const text = (alphabet: string, length: number) => Array.from({ length }, () => pick(alphabet)).join('');
  const names = (length: number, name: () => string) => Array.from({ length }, name);
  const word = () => text(LETTERS, 4 + Math.floor(random() * 6));
  const hex = (length: number) => text(HEX, length);
  const uuid = () => `${hex(8)}-${hex(4)}-4${hex(3)}-${pick('89ab')}${hex(3)}-${hex(12)}`;
  const timeMs = (i: number, years: number) => Math.floor(START_MS + (i / count) * years * YEAR_MS);
  const iso = (i: number, years: number) => new Date(timeMs(i, years)).toISOString();
  const [teams, projects, tenants] = [names(8, word), names(12, word), names(50, uuid)];
  const departments = names(20, () => text(HANZI, 3));
  const huge = names(4, () => pad(random() * 5000, 5));
  const shared = `warehouse/prod/eu-west-1/${uuid()}/v2/export_2023/tables/customer_events/data/`;
  const busy = names(50, () => hex(16));
  let document = hex(16);

  return {
    'flat hashes': () => hex(32),
    'flat base64': () => text(BASE64URL, 22),
    UUIDs: () => `uploads/${uuid()}.jpg`,
    'hash folders': () => `objects/${hex(2)}/${hex(2)}/${hex(20)}`,
    'nested words': () => `${pick(teams)}/${pick(projects)}/${pick(['docs', 'img', 'src'])}/${word()}.dat`,
    'nested numbers': (i) =>
      `dir-${pad((i / count) * 20, 2)}/sub-${pad(i % 25, 2)}/file-${pad((i % (count / 20)) / 25, 5)}`,
    tenants: () => `tenants/${pick(tenants)}/photos/${hex(16)}.jpg`,
    'long shared prefix': () => shared + hex(20),
    'folders under a long prefix': () => `${shared}${pick(teams)}/${pick(projects)}/${hex(12)}`,
    'base36 ids': () => `u/${text(`${LETTERS}0123456789`, 10)}`,
    'Russian names': () => `архив/${text('абвгдежзиклмнопрстуфхцчшэюя', 8)}.doc`,
    'named shards': (i) => `${pick(projects)}-${i % 4}/IMG_${i}.jpg`,
    'date folders': (i) => `logs/${iso(i, 3).slice(0, 10).replaceAll('-', '/')}/${hex(16)}.gz`,
    'hourly partitions': (i) => `events/dt=${iso(i, 0.2).slice(0, 13).replace('T', '/hour=')}/part-${uuid()}`,
    'ISO times': (i) => `${teams[i % 3]}/${iso(i, 1)}.json`,
    'epoch times': (i) => `metrics/${timeMs(i, 0.5)}.bin`,
    'padded counters': (i) => `img_${pad(i, 10)}.png`,
    'unpadded counters': (i) => `item/${i}.json`,
    'Chinese names': () => `${text(HANZI, 6)}.txt`,
    'Chinese folders': (i) => `资料/${pick(departments)}/${text(HANZI, 4)}-${i}.pdf`,
    'huge among tiny': () => `users/${random() < 0.8 ? pick(huge) : pad(random() * 5000, 5)}/${hex(16)}`,
    // Most keys have a few versions; fifty have several pages of them.
    versions: () => {
      if (random() < 0.2) document = hex(16);
      return `files/${random() < 0.2 ? pick(busy) : document}`;
    },
  } satisfies Record<string, (i: number) => string>;
}

export const KEY_SHAPES = Object.keys(shapes(0, () => 0));

/** Sorted keys named in one of the ways that real buckets are. The same seed gives the same keys. */
export function keysOfShape(shape: string, count: number, seed = 1): string[] {
  let state = seed;
  const random = () => {
    state = (state + 0x9e3779b9) | 0;
    const mixed = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    return (Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35) >>> 0) / 2 ** 32;
  };
  const key = shapes(count, random)[shape];
  return Array.from({ length: count }, (_, i) => key(i)).sort(compareKeys);
}
