#!/usr/bin/env node
import { setFlagsFromString } from 'node:v8';
import { runProgram } from './program.ts';
import { processIo } from './terminal/io.ts';

// On a large machine V8 lets garbage grow to four times the live heap, which doubles our memory and saves no time.
setFlagsFromString('--heap-growing-percent=30');

process.exitCode = await runProgram(process.argv.slice(2), processIo());
