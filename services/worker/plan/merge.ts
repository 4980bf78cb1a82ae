import { dropInputs, type MergePass, mergePass, nextPass } from '../../../db/sorting/run-merge.ts';
import { addTasks, advanceTask, commitStep } from '../../../db/work/tasks.ts';
import { guardedBy, type StoreContext } from '../context.ts';
import { selectTasks } from './select.ts';

/** Merges the loaded runs into one, a pass at a time, and then hands it to the select stage. */
export async function merge(context: StoreContext<MergePass>): Promise<void> {
  const { db, task } = context;
  const { id, request } = task.job;
  const pass = task.state ?? undefined;
  if (pass) await mergePass(db, guardedBy(context), id, pass);

  await commitStep(db, task, { task: 'continue', state: undefined }, async (tx) => {
    if (pass) await dropInputs(tx, id, pass);
    const next = await nextPass(tx, id, pass);
    if ('inputs' in next) return advanceTask(tx, task, { task: 'release', state: next });
    if (next.run !== undefined) await addTasks(tx, id, await selectTasks(tx, request, { owner: id, run: next.run }));
    return advanceTask(tx, task, { task: 'done' });
  });
}
