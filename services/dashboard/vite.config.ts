import { defineConfig } from 'vite';

export default defineConfig({
  // Relative addresses let a proxy serve the dashboard under a path of its own.
  base: './',
  build: {
    outDir: '../../dist/dashboard',
    emptyOutDir: true,
    // The content security policy allows no data: addresses.
    assetsInlineLimit: 0,
    rolldownOptions: { input: ['index.html', 'docs.html'] },
  },
});
