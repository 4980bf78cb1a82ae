import { pipeline } from 'node:stream/promises';
import { StringDecoder } from 'node:string_decoder';
import type { Client, ReportQuery } from '../../../shared/client/index.ts';
import type { ConnectFlags } from '../client/connection.ts';
import { saveFile } from '../client/save-file.ts';
import { find, kindOf, routesOf } from '../client/subject.ts';
import { withConnection } from '../connect.ts';
import { CommandError, EXIT, usageError } from '../exit.ts';
import { escapeLines } from '../terminal/escape.ts';
import type { Terminal } from '../terminal/terminal.ts';

export interface ExportFlags extends ConnectFlags, ReportQuery {
  output?: string;
}

export function report(terminal: Terminal, id: string, flags: ExportFlags): Promise<number> {
  const file = fileOf(flags);
  const format = flags.format ?? (/\.csv$/i.test(file ?? '') ? 'csv' : 'ndjson');
  if (flags.json && format === 'csv' && file === undefined)
    throw usageError('CSV is not JSON. Add -o FILE, or drop --json.');
  return withConnection(terminal, flags, { type: 'read' }, async ({ api }) => {
    const job = await find(api, id, terminal.reading);
    const final = job.finishedAt !== null;
    if (!final)
      terminal.warn(
        `The ${kindOf(job)} is ${job.state}, so this report is not final and no certificate will match it.`,
      );
    const records = routesOf(api, job).report(id, { format, outcome: flags.outcome, signal: terminal.interrupt });
    try {
      await (file === undefined ? print(terminal, records) : saveFile(file, records));
    } catch (error) {
      terminal.interrupt.throwIfAborted();
      throw error;
    }
    if (file !== undefined) terminal.result({ file, format, final }, [`Wrote ${file}`]);
    return EXIT.ok;
  });
}

/** A pipe gets the exact bytes. */
async function print({ io: { stdout } }: Terminal, records: AsyncIterable<Uint8Array>): Promise<void> {
  const decoder = new StringDecoder();
  async function* escaped(): AsyncGenerator<string> {
    for await (const chunk of records) yield escapeLines(decoder.write(chunk));
  }
  await pipeline(stdout.isTTY ? escaped() : records, stdout, { end: false }).catch((error: NodeJS.ErrnoException) => {
    // The reader has all that it wants, as with `| head`.
    if (error.code !== 'EPIPE') throw error;
  });
}

export function certificate(terminal: Terminal, id: string, flags: ExportFlags): Promise<number> {
  return withConnection(terminal, flags, { type: 'settle' }, async ({ api }) => {
    const signed = await certificateOf(terminal, api, id);
    return deliver(terminal, flags, signed, JSON.stringify(signed, null, 2));
  });
}

export function publicKey(terminal: Terminal, id: string | undefined, flags: ExportFlags): Promise<number> {
  return withConnection(terminal, flags, { type: 'settle' }, async ({ api }) => {
    const signer = id && (await certificateOf(terminal, api, id)).keyId;
    const keys = await api.signingKeys(terminal.reading).all();
    const [key, ...others] = keys.filter(({ keyId }) => !signer || keyId === signer);
    if (!key) throw new CommandError('not_found', 'No worker has published that key yet. Start one.');
    if (others.length > 0)
      throw usageError(`There are ${keys.length} signing keys. Name a job to get the one that signed it.`);
    return deliver(terminal, flags, key, key.pem.trimEnd());
  });
}

async function certificateOf({ reading }: Terminal, api: Client, id: string): Promise<{ keyId: string }> {
  return routesOf(api, await find(api, id, reading)).certificate(id, reading);
}

async function deliver(terminal: Terminal, flags: ExportFlags, value: object, text: string): Promise<number> {
  const file = fileOf(flags);
  if (file === undefined) terminal.result(value, text.split('\n'));
  else {
    await saveFile(file, [`${text}\n`]);
    terminal.result({ file }, [`Wrote ${file}`]);
  }
  return EXIT.ok;
}

function fileOf({ output }: ExportFlags): string | undefined {
  return output === '-' ? undefined : output;
}
