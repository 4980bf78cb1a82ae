import { expect, test } from 'vitest';
import { scratchHome } from '../support/home.ts';
import { sandboxStore, useService } from '../support/service.ts';

const world = useService();

test('a job outlasts its tokens, and a spell in which there is no new one', async () => {
  const { sandbox } = world;
  const { write } = scratchHome();
  let issued = 0;
  const publish = () => write('keys.json', JSON.stringify(sandbox.credentials));
  const expire = () => Object.assign(sandbox.credentials, { sessionToken: `token-${++issued}` });
  expire();
  const own = { accessKeyId: undefined, secretAccessKey: undefined, sessionToken: undefined };
  const credentials = { source: 'file', path: publish() };
  await world.restart({ stores: { cos: sandboxStore(sandbox, 'cos', { ...own, credentials }) } });
  const bucket = world.bucket();
  bucket.putMany([...Array.from({ length: 12 }, (_, index) => `p/${index}`), 'q']);
  sandbox.intercept(({ operation }) => {
    if (operation !== 'deleteBatch' || issued > 2) return;
    expire();
    if (issued === 2) return void publish();
    write('keys.json', '');
    setTimeout(publish, 500);
  });

  const source = { type: 'prefix', prefix: 'p/' };
  const job = await world.api.run({ store: 'cos', bucket: bucket.name, source, batchSize: 1, keysPerSecond: 20 });

  expect([job.state, job.counts.deleted, bucket.keys(), issued]).toEqual(['completed', 12, ['q'], 3]);
});
