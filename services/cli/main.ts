// Before any flag is set, after which Node no longer has bytecode for its own modules.
import 'node:child_process';
import 'node:https';
import 'node:zlib';
import { setFlagsFromString } from 'node:v8';
import { EXIT } from './exit.ts';
import { runProgram } from './program.ts';
import { processIo } from './terminal/io.ts';

// On a large machine V8 lets garbage grow to four times the live heap, which doubles our memory and saves no time.
// With much less room than this, it collects our small heap several times a second.
setFlagsFromString('--heap-growing-percent=80');
// V8 would spend a fifth of a second on optimising undici's parser after two replies, and exit only when that is done.
setFlagsFromString('--wasm-tiering-budget=1000000000');
// As from Node 21. Without it, pg loads all of `fetch` to find out where it runs.
if (!('navigator' in globalThis)) Object.assign(globalThis, { navigator: { userAgent: 'Node.js/20' } });

// A command that never comes to its end has not succeeded.
process.exitCode = EXIT.error;
void runProgram(process.argv.slice(2), processIo()).then((code) => {
  process.exitCode = code;
});
