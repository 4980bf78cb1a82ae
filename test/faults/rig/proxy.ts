import { once } from 'node:events';
import { connect, createServer, type Socket } from 'node:net';

/** A TCP proxy in front of a server on loopback, so that one test can lose a server that others share. */
export async function startProxy(target: string) {
  const links = new Set<{ ends: Socket[]; silent: boolean }>();
  let port = Number(new URL(target).port);
  let mode: 'open' | 'refusing' | 'silent' = 'open';

  const server = createServer((client) => {
    client.on('error', () => undefined);
    if (mode === 'refusing') return void client.resetAndDestroy();
    const upstream = connect(port, '127.0.0.1').on('error', () => undefined);
    const link = { ends: [client, upstream], silent: mode === 'silent' };
    links.add(link);
    for (const [from, to] of [link.ends, link.ends.toReversed()]) {
      from.setNoDelay().on('data', (bytes) => link.silent || to.write(bytes));
      from.on('close', () => link.silent || to.end());
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');

  function cut() {
    mode = 'refusing';
    for (const { ends } of links) for (const end of ends) end.destroy();
    links.clear();
  }
  return {
    url: Object.assign(new URL(target), { port: server.address().port }).href,
    /** Breaks every connection and refuses new ones, as a server that stopped does. */
    cut,
    /** Swallows all traffic, as a broken network does. The connections that it catches never work again. */
    silence() {
      mode = 'silent';
      for (const link of links) link.silent = true;
    },
    /** Sends new connections to another server and leaves the old ones, as a name that moves in DNS does. */
    moveTo(successor: number) {
      port = successor;
    },
    mend() {
      mode = 'open';
    },
    async close() {
      cut();
      await once(server.close(), 'close');
    },
  };
}
