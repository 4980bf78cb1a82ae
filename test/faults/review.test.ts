import { describe, expect, it } from 'vitest';
import { STAGE } from '../../shared/plan/stage.ts';
import { numbered, prefixSource } from '../support/api.ts';
import { modelBreakdown } from '../support/folder-model.ts';
import { sql } from '../support/postgres.ts';
import { until } from '../support/processes.ts';
import { SLOW, useRig } from './rig/use-rig.ts';

const OLD = { modifiedMs: Date.parse('2020-01-15'), size: 3 };

describe('the figures of a plan', SLOW, () => {
  it('are exact after kills while listing, sifting and sealing, and a pause', async () => {
    const rig = await useRig({ external: true });
    await rig.start('api');
    const bucket = rig.sandbox.createBucket('figures');
    const keys = numbered(150_000, '').map((name, at) => `p/${at % 3}/${at % 70}/${name}${at % 4 ? '.log' : '.pin'}`);
    bucket.putMany(keys, OLD);
    const live = new Set(keys.filter((_, at) => at % 11 === 0));
    const list = await rig.api.post('/v1/manifests', [...live].join('\n'));
    const job = await rig.api.submit({
      bucket: bucket.name,
      source: prefixSource('p/'),
      dryRun: true,
      keep: { lists: [{ manifestId: list.id, exportedAt: '2021-01-01' }], maxShare: 1 },
      filter: { exclude: ['**.pin'] },
    });

    const query = (text: string) => sql(rig.databaseUrl, text);
    // Sifting and sealing ask nothing of the store, and would else be over before they are seen.
    await query(`
      CREATE FUNCTION linger() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN PERFORM pg_sleep(0.3); RETURN NEW; END';
      CREATE TRIGGER linger BEFORE UPDATE OF state ON bucketsweep.tasks FOR EACH ROW
        WHEN (NEW.state::text ~ '"(steps|survey)"' AND NEW.state::text IS DISTINCT FROM OLD.state::text)
        EXECUTE FUNCTION linger()`);
    const hasSaved = (stage: number, field: string) => () =>
      until(field, async () => {
        const saved = `SELECT FROM bucketsweep.tasks WHERE stage = ${stage} AND state -> '${field}' IS NOT NULL`;
        return (await query(saved)).length > 0;
      });
    let worker = await rig.start('worker');
    for (const reach of [
      () => rig.onRequest('list', 40, () => undefined),
      hasSaved(STAGE.select, 'steps'),
      hasSaved(STAGE.seal, 'survey'),
    ]) {
      await reach();
      worker.signal('SIGKILL');
      await rig.api.act(job, 'pause');
      // Rather than waiting for the leases to run out.
      await query("UPDATE bucketsweep.tasks SET due_at = now() WHERE status <> 'idle'");
      worker = await rig.start('worker');
      await rig.api.act(job, 'resume');
    }
    const { counts } = await rig.settled(job);

    const entries = keys.map((key) => ({ key, size: OLD.size, stays: live.has(key) || key.endsWith('.pin') }));
    const by = (what: string) => rig.api.get(`/v1/jobs/${job.id}/breakdown?${what}`);
    for (const prefix of ['p/', 'p/0/', 'p/2/', 'p/0/1/', 'p/2/69/'])
      expect(await by(`prefix=${prefix}`)).toMatchObject(modelBreakdown(entries, prefix));
    for (const [what, name] of Object.entries({ month: '2020-01', class: 'STANDARD', extension: '.log' }))
      expect((await by(`by=${what}`)).items).toMatchObject([{ name, keys: counts.planned, bytes: 3 * counts.planned }]);
  });
});
