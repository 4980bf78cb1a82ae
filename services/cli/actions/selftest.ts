import { randomBytes } from 'node:crypto';
import { VERSION } from '../../../shared/config/version.ts';
import { protection } from '../../../shared/selection/scope.ts';
import { runSelfTest, type SelfTest } from '../../../shared/selftest/run.ts';
import { createStoreClient } from '../../../shared/storage/client.ts';
import { Connection } from '../../../shared/storage/connection.ts';
import { storeLocation } from '../../../shared/storage/rules.ts';
import type { ConnectFlags } from '../client/connection.ts';
import { CommandError, EXIT, usageError } from '../exit.ts';
import { storeForTarget } from '../local/stores.ts';
import { parseUri } from '../request/uri.ts';
import type { Terminal } from '../terminal/terminal.ts';
import { columns } from '../views/format.ts';

/** It runs here even where a server is named, since no server ever writes an object. */
export async function selftest(
  terminal: Terminal,
  uri: string,
  flags: ConnectFlags & { yes?: boolean },
): Promise<number> {
  const target = parseUri(uri);
  const { provider, bucket } = target;
  const { settings, env } = storeForTarget(target, flags, terminal.io.env);
  const path = `${target.path.replace(/(?<=[^/])$/, '/')}bucketsweep-selftest-${randomBytes(8).toString('hex')}/`;
  if (/(^|\/)\.{0,2}\//.test(path)) throw usageError('Give a folder with no empty or dot segment in its name.');
  if (protection(settings, bucket)(path)) throw usageError('That folder is protected. Give another.');
  const shown = `${provider}://${bucket}/${path}`;
  terminal.note(
    `This writes about 70 tiny objects under ${shown} at ${storeLocation(settings)},`,
    'deletes them in several ways, and removes what is left. It touches nothing else, and takes under a minute.',
  );
  if (!flags.yes && !terminal.canAsk()) throw usageError('There is no terminal to ask on. Give --yes to go ahead.');
  if (!flags.yes && !(await terminal.confirm('Go ahead?'))) throw new CommandError('declined', 'Nothing was written.');

  const options = { ...settings, timeoutMs: settings.timeoutSeconds * 1000 };
  const place = { connection: new Connection(options, env), client: createStoreClient(options, env), bucket, path };
  const found = await runSelfTest(place, terminal.interrupt).finally(() =>
    Promise.all([place.connection.close(), place.client.close()]),
  );
  if (found.leftBehind > 0) {
    terminal.warn(
      `${found.leftBehind} of its entries could not be removed from ${shown}. Delete them with rm -r --all-versions.`,
    );
  }
  terminal.interrupt.throwIfAborted();
  terminal.result({ bucketsweep: VERSION, provider, ...found }, describe(found));
  return found.leftBehind > 0 || found.checks.some(({ verdict }) => verdict === 'fails') ? EXIT.failedKeys : EXIT.ok;
}

function describe({ checks, settings }: SelfTest): string[] {
  const advised = Object.entries(settings).map(([name, value]) => `  ${name}: ${value}`);
  return [
    ...columns(checks.map(({ verdict, name, detail }) => [verdict, name, detail])),
    '',
    ...(advised.length > 0 ? ['Settings for this store:', ...advised] : ['No setting needs to change.']),
  ];
}
