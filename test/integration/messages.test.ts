import { randomUUID } from 'node:crypto';
import { beforeAll, expect, inject, onTestFinished, test } from 'vitest';
import { openDatabase } from '../../db/connection/database.ts';
import { migrate } from '../../db/connection/migrate.ts';
import { openPool } from '../../db/connection/session.ts';
import { insertJob } from '../../db/ledger/new-job.ts';
import { announceWorker } from '../../db/work/dispatch.ts';
import { addTasks } from '../../db/work/tasks.ts';
import { dispatch } from '../../services/worker/dispatcher.ts';
import { initialPace } from '../../shared/pacing/pace.ts';
import { STAGE } from '../../shared/plan/stage.ts';
import { listen, openDoorbell } from '../../shared/queue/queue.ts';
import { createDatabase } from '../support/postgres.ts';

const ignore = () => undefined;
let url: string;
beforeAll(async () => {
  url = await createDatabase(inject('postgresUrl'));
  await migrate(url, { say: ignore });
});

test('small jobs share messages, and the loads of one job do not', async () => {
  const db = openDatabase(url, 1, ignore);
  onTestFinished(db.close);
  const submit = async (source) => {
    const [id, request] = [randomUUID(), { store: 's3', bucket: 'b', source, priority: 0, batchSize: 1000 }];
    await insertJob(db, { id, request, location: '', createdBy: 'test' });
    return id;
  };
  for (let jobs = 0; jobs < 18; jobs++) await submit({ type: 'keys', count: 1 });
  const id = await submit({ type: 'inventory' });
  await db.query('DELETE FROM tasks WHERE job_id = $1', [id]);
  await addTasks(db, id, [{ stage: STAGE.load }, { stage: STAGE.load }]);
  await db.query('UPDATE paces SET pace = $1', [{ ...initialPace(Date.now()), readWindow: 64 }]);
  await announceWorker(db, randomUUID(), 64);
  const rung = [];

  await dispatch(db, new Map(), { ring: async (messages) => rung.push(...messages) });

  expect(rung.map(({ others }) => 1 + others.length)).toEqual([1, 1, 16, 2]);
});

test('the first task of a shared message can be rung again while that is being handled', async () => {
  const location = { ledgerId: 'shared', openPool: (settings, pool) => openPool(url, settings, pool) };
  const heard = [];
  const doorbell = openDoorbell(location, ignore);
  const listener = listen(location, 2, (message) => new Promise(() => heard.push(message)), ignore);
  onTestFinished(() => Promise.all([doorbell.close(), listener.close()]));
  const first = { type: 'task', taskId: 1, ticket: 0 };

  await doorbell.ring([{ ...first, others: [{ taskId: 2, ticket: 0 }] }]);
  await doorbell.ring([first]);

  await expect.poll(() => heard.length).toBe(2);
});
