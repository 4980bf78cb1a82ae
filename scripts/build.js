// Loading a thousand modules takes Node longer than a small job, so the program and its libraries become one file.
import { execSync } from 'node:child_process';
import { chmodSync, cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { Module } from 'node:module';
import { setFlagsFromString } from 'node:v8';
import { Script } from 'node:vm';
import { build } from 'vite';

const PROGRAM = 'dist/program/bucketsweep.cjs';
/** Only a role or a sign-in needs these, so they stay out of the program and are loaded then. */
const AWS = Object.keys(JSON.parse(readFileSync('package.json', 'utf8')).dependencies).filter((name) =>
  /^@(aws|smithy)/.test(name),
);
const BIN = 'dist/services/cli/main.js';

rmSync('dist', { recursive: true, force: true });
await build({ root: 'services/dashboard', logLevel: 'warn' });
await build({
  configFile: false,
  logLevel: 'warn',
  ssr: { noExternal: true, external: [...AWS, 'msgpackr-extract', 'pg-native'] },
  define: {
    // The queue's messages are too small to repay loading a native decoder.
    'process.env.MSGPACKR_NATIVE_ACCELERATION_DISABLED': '"true"',
    // undici looks at it for its cookie functions, which makes Node load a second undici.
    'globalThis.Headers': 'undefined',
  },
  build: {
    ssr: 'services/cli/main.ts',
    target: 'node20.19',
    outDir: 'dist/program',
    license: { fileName: 'LICENSES.md' },
    rolldownOptions: {
      output: {
        format: 'cjs',
        strict: true,
        entryFileNames: 'bucketsweep.cjs',
        codeSplitting: false,
        dynamicImportInCjs: false,
        // Names and lines stay, for stack traces. One character beyond Latin-1 would double the text in memory.
        comments: false,
        minify: { compress: false, mangle: false, codegen: { removeWhitespace: false, asciiOnly: true } },
      },
    },
  },
});
// `bucketsweep/client` is one file that imports nothing. Its types are the schemas' own.
await build({
  configFile: false,
  logLevel: 'warn',
  build: {
    lib: { entry: 'shared/client/index.ts', formats: ['es'], fileName: 'index' },
    target: 'es2022',
    outDir: 'dist/client',
    minify: false,
  },
});
execSync('npm exec --no --global=false -- tsc -p shared/client', { stdio: 'inherit' });
// The program finds these, and package.json, by the same relative paths as its source does.
cpSync('db/migrations', 'dist/migrations', { recursive: true });
cpSync('scripts/launch.js', BIN);
chmodSync(BIN, 0o755);

// V8 compiles a function when it is first called, and a cache holds only what was compiled.
setFlagsFromString('--no-lazy');
const script = new Script(Module.wrap(readFileSync(PROGRAM, 'utf8')), { filename: PROGRAM });
// A cache is good only under the flags that were set when it was written.
setFlagsFromString('--lazy');
writeFileSync(`${PROGRAM}.cache`, script.createCachedData());
