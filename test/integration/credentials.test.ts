import { expect, test } from 'vitest';
import { numbered, prefixSource } from '../support/api.ts';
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
  const publishLate = () => {
    write('keys.json', '');
    setTimeout(publish, 500);
  };

  for (const renew of [publish, publishLate]) {
    const bucket = world.bucket();
    bucket.putMany([...numbered(24), 'q']);
    const before = issued;
    sandbox.intercept(({ operation }) => {
      if (operation !== 'deleteBatch' || issued > before) return;
      expire();
      renew();
    });
    const job = await world.api.run({ store: 'cos', bucket: bucket.name, source: prefixSource('p/'), batchSize: 1 });
    expect([job.state, job.counts.deleted, bucket.keys(), issued]).toEqual(['completed', 24, ['q'], before + 1]);
  }
});
