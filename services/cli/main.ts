#!/usr/bin/env node
import { runProgram } from './program.ts';
import { processIo } from './terminal/io.ts';

process.exitCode = await runProgram(process.argv.slice(2), processIo());
