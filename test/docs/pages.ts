import { readdirSync, readFileSync } from 'node:fs';

export const PAGES = [
  'README.md',
  'CONTRIBUTING.md',
  ...readdirSync('docs')
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];

const FENCED = /^ *```(\w*)\n([\s\S]*?)^ *```$/gm;

export const readPage = (page: string) => readFileSync(page, 'utf8');

export const withoutBlocks = (text: string) => text.replace(FENCED, '');

export function blocksOf(text: string) {
  return [...text.matchAll(FENCED)].map(([, language, body]) => ({ language, body }));
}
