import { sparesChanges } from '../../shared/deletion/checks.ts';
import { lookAtPage, startClosing } from '../../shared/deletion/closing-look.ts';
import { decide, needs } from '../../shared/deletion/decide.ts';
import { erasesNamedKeys, restores } from '../../shared/deletion/guards.ts';
import { LAG_WAITS_MS, look } from '../../shared/deletion/look.ts';
import { firstProgress, placeEntries, spansOf } from '../../shared/deletion/progress.ts';
import { read } from '../../shared/deletion/read.ts';
import { endRound } from '../../shared/deletion/round-end.ts';
import { settledEntries, verify, verifyNeeds } from '../../shared/deletion/verify.ts';
import { beginAttempt, takeWork } from '../../shared/deletion/work.ts';
import { identity } from '../../shared/keys/item.ts';
import { canBeReplaced, isBareKey } from '../../shared/plan/entry.ts';
import { isDeleteStage } from '../../shared/plan/stage.ts';
import { toFindings } from '../../shared/records/finding.ts';
import { toRecords } from '../../shared/records/record.ts';
import { StoreError } from '../../shared/storage/error.ts';
import { plan, recordsOf } from './plan.ts';
import { send } from './send.ts';

const CIRCUMSTANCES = { maxAttempts: 2, omitsFailures: false, succeeded: 1, resumes: 0 };

/** Runs a job's next task, with the worker's own decisions. Only the ledger and the queue are left out. */
export async function step(world, job) {
  try {
    if (!job.batches) return await plan(world, job);
    const open = job.batches.filter(({ stage, progress }) => isDeleteStage(stage) && progress?.parts.length !== 0);
    const stage = Math.min(...open.map((batch) => batch.stage));
    if (open.length > 0)
      return await round(world, job, world.random.pick(open.filter((batch) => batch.stage === stage)));
    if (job.verifies) {
      const unverified = job.batches.find(
        (batch) => !batch.isVerified && (isDeleteStage(batch.stage) || restores(job) || erasesNamedKeys(job)),
      );
      if (unverified) return await verifyBatch(world, job, unverified);
    }
    if (job.origin.source.type === 'prefix') await closingLook(world, job);
    else job.state = 'finished';
  } catch (error) {
    if (!(error instanceof StoreError)) throw error;
    world.log(job, `waits: ${error.code}`);
  }
}

async function round(world, job, ledger) {
  const { store, random, reader } = world;
  const rules = world.rulesOf(job);
  const batch = placeEntries(ledger.entries.map((entry) => ({ ...entry })));
  const progress = ledger.progress ?? firstProgress(batch, () => false);
  const taken = takeWork(batch, progress, () => random.pick([1, 1000, 1000]));
  const readAtMs = store.nowMs;
  if (taken.entries.some(canBeReplaced)) job.versioning = await store.request(() => store.versioning);
  const work = { ...taken, versioning: job.versioning };

  const decision = decide(rules, work, await look(reader, needs(rules, work), rules.origin.keepNewest));
  if (decision.toSend.length === 0) return commitRound(world, job, ledger, endRound(work, decision));

  const attempt = beginAttempt(work, decision, store.believedMs());
  const { step, onlyHidden = null } = attempt.progress;
  ledger.attempts.push({ step, at: '', sent: spansOf(attempt.entries), sentAtMs: attempt.sentAtMs, onlyHidden });
  ledger.progress = attempt.progress;
  const targets = attempt.entries.map((entry) => ({
    ...entry,
    ifMatch: store.quirks.conditional && isBareKey(entry) && sparesChanges(rules, entry) ? entry.etag : undefined,
  }));
  const crashes = world.isTroubled() && random.chance(0.1);
  const sender = { job, readAtMs, crashes, wasProtected: world.protect.length > 0, clockErrorMs: store.clockErrorMs() };
  const reply = await send(world, sender, targets);
  if (crashes) return world.log(job, 'crashes');
  const reading = read({ ...rules, ...CIRCUMSTANCES }, attempt, reply);
  commitRound(world, job, ledger, endRound(work, decision, { attempt, reading }));
}

function commitRound(world, job, ledger, end) {
  commit(world, job, ledger, end.progress.step, end);
  ledger.progress = end.progress;
  if (end.waitMs) world.pass(end.waitMs);
  if (end.halt) Object.assign(job, { state: end.halt.state, error: end.halt.error });
}

async function verifyBatch(world, job, ledger) {
  const rules = world.rulesOf(job);
  const batch = settledEntries(ledger.entries, toRecords(ledger));
  job.truth.verifiedFromMs ??= world.store.nowMs;
  const found = verify(rules, batch, await look(world.reader, verifyNeeds(rules, job.versioning, batch)));
  ledger.looks = (ledger.looks ?? 0) + 1;
  if (found.mayLag && ledger.looks <= LAG_WAITS_MS.length) return world.pass(LAG_WAITS_MS[ledger.looks - 1]);
  commit(world, job, ledger, 2 ** 31 - 1, found);
  for (const entry of found.leftBehind) job.leftovers.set(identity(entry), entry);
  ledger.isVerified = true;
}

async function closingLook(world, job) {
  const rules = world.rulesOf(job);
  const records = async () =>
    new Map(
      job.family.flatMap((member) =>
        (member.batches ? [...recordsOf(member)] : []).map(([name, found]) => [
          name,
          { ...found, isOwn: member === job },
        ]),
      ),
    );
  job.truth.closedFromMs ??= world.store.nowMs;
  const page = await lookAtPage(
    world.reader,
    rules,
    job.closing ?? startClosing(rules, job.versioning, job.verifies),
    records,
  );
  for (const entry of page.leftBehind) job.leftovers.set(identity(entry), entry);
  job.closing = page.closing;
  world.log(job, 'closing look', [page.leftBehind, page.closing.end]);
  if (page.closing.end === 'disputed') Object.assign(job, { verifies: true, closing: undefined });
  else if (page.closing.end) job.state = 'finished';
}

function commit(world, job, ledger, step, { results, tally, warnings }) {
  ledger.results.push({ step, at: '', findings: toFindings(results) });
  job.tallies.push(tally);
  for (const { code } of warnings) job.warnings.add(code);
  for (const [position, result] of results) world.log(job, `records ${ledger.entries[position].key}`, result);
}
