// Holds an embedded Postgres in a process that tests can kill, and tells its parent what happens.
import { startEmbeddedPostgres } from '../../db/embedded/server.ts';

const [dataDir, uid] = process.argv.slice(2);
if (uid) {
  process.setgid(Number(uid));
  process.setuid(Number(uid));
}
process.on('SIGINT', () => process.send({ log: 'interrupted' }));
process.on('disconnect', () => process.exit(1));

try {
  const server = await startEmbeddedPostgres(dataDir, (log) => process.send({ log }));
  process.on('message', () => server.stop().then(() => process.exit(0)));
  process.send({ url: server.url });
} catch (error) {
  process.send({ error: `${error.name}: ${error.message}` }, () => process.exit(1));
}
