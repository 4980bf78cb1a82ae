export { readInventoryFile } from './inventory/file.ts';
export { type Inventory, readInventoryManifest } from './inventory/manifest.ts';
