import { toRecords } from '../../shared/records/record.ts';

// These judge by what really happened in the store, and share no decision with the service.
// Each exception is a window that docs/reliability.md names.

const SECOND_MS = 1000;
const isRestore = (job) => job.origin.source.type === 'restore';
const isRetry = (job) => job.request.source.type === 'retry';
const nameOf = ({ key, versionId }) => `${key} (${versionId ?? 'current'})`;
const visible = ([newest]) => (newest?.marker ? undefined : newest);

/** Whether one delete that took effect was allowed to. */
export function* checkEffect(world, effect) {
  const { request, target, before, after, removed } = effect;
  const { job } = request;
  const say = (problem: string) => `${problem}: ${job.id} deleting ${nameOf(target)}`;
  const isBare = target.versionId === undefined;
  const victim = isBare ? visible(before) : removed;
  const isUnseen = (atMs: number) => atMs >= request.readAtMs - world.store.quirks.lagMs;
  const isChanging = before.some(({ atMs }) => isUnseen(atMs)) || touchedSince(world, effect, isUnseen);

  if (isRestore(job)) {
    if (isBare || (removed && !removed.marker)) yield say('scope: a restore took data');
    if (removed && !mayRemove(world, job.family[0].restored, removed))
      yield say('hidden: a restore removed another’s marker');
    return;
  }
  if (!isNamed(job, target.key) || (request.wasProtected && target.key.startsWith('p/legal/')))
    yield say('scope: not selected');
  if (
    isBare &&
    removed &&
    !removed.marker &&
    job.guards.approvedVersioning === 'enabled' &&
    !world.switches.some((atMs) => atMs >= request.readAtMs)
  ) {
    yield say('undo: data was destroyed by a plan that only marks');
  }
  // A job that does not look relies on the newest entry staying until the job itself removes it.
  const isUncovered = !job.guards.onlyIfUnchanged && !target.last && touchedSince(world, effect, () => true);
  if (visible(after) && visible(after) !== visible(before) && !isChanging && !isUncovered)
    yield say('hidden: an older version came back');
  if (job.origin.versions === 'noncurrent' && removed && before[0] === removed && !isChanging)
    yield say('reason: it is current');
  if (!victim || victim.marker || isUnseen(victim.atMs)) return;

  const { listed, plannedFromMs, clockErrorMs } = job.truth;
  const wasListed = [...listed].some((seen) => seen === victim || looksTheSame(seen, victim));
  const isOld = victim.atMs <= plannedFromMs + clockErrorMs;
  const { filter, onlyIfUnchanged } = job.origin;
  if (!matches(filter, victim)) yield say('reason: the filter does not match');
  if (onlyIfUnchanged && !wasListed && !(isRetry(job) && isOld)) yield say('change: it is not what was planned');
  if (isRetry(job) && !wasListed && !isOld) yield say('change: a retry took a later write');
  const first = world.effects.find((other) => other.request.job === job && nameOf(other.target) === nameOf(target));
  const isRepeat = first !== effect && first.request.fate !== 'late' && request.sentAtMs > first.atMs;
  if (isRepeat && victim.atMs > first.atMs + first.request.clockErrorMs + job.truth.clockErrorMs && !wasListed) {
    yield say('change: a repeated request took a later write');
  }
}

function touchedSince(world, effect, isUnseen) {
  const others = world.effects.filter(
    (other) => other.request.job !== effect.request.job || other.request.fate === 'late',
  );
  return others.some(({ target, atMs }) => target.key === effect.target.key && isUnseen(atMs) && atMs <= effect.atMs);
}

function isNamed({ keys, origin }, key: string) {
  return keys ? keys.includes(key) : key.startsWith('p/') && !(origin.filter?.exclude && key.endsWith('/c'));
}

function matches({ modifiedBefore, minSize = 0 } = {}, { atMs, size }) {
  return (modifiedBefore === undefined || atMs < Date.parse(modifiedBefore)) && (size ?? 0) >= minSize;
}

/** The same bytes within a second, which a time in whole seconds cannot tell apart. */
function looksTheSame(a, b) {
  return a.key === b.key && a.etag === b.etag && Math.abs(a.atMs - b.atMs) < SECOND_MS;
}

/** A job's own marker, or one that came while a request of the job was unanswered, and that nothing tells from its own. */
function mayRemove(world, job, marker) {
  const mayHaveMade = (request) =>
    job.family.includes(request.job) &&
    request.targets.some(({ key }) => key === marker.key) &&
    request.isUnanswered &&
    marker.atMs > request.sentAtMs - 3 * SECOND_MS &&
    marker.atMs < request.sentAtMs + 16 * 60 * SECOND_MS;
  return job.family.includes(marker.by) || world.requests.some(mayHaveMade);
}

/** Whether the records of a job that has ended tell the truth. */
export function* checkEnding(world, job) {
  const records = job.batches.flatMap(toRecords);
  if (job.state === 'failed') yield `ending: ${job.id} failed with ${job.error.code}`;
  for (const record of records) {
    const problem = belies(world, job, record);
    if (problem) yield `truth: ${problem}: ${job.id} records ${JSON.stringify(record)}`;
  }
  const held = job.batches.flatMap(({ entries }) => entries).filter((entry) => entry.held).length;
  for (const outcome of ['deleted', 'marked', 'failed', 'skipped']) {
    const counted = job.tallies.reduce((sum, tally) => sum + tally[outcome], outcome === 'skipped' ? held : 0);
    if (counted !== records.filter((record) => record.outcome === outcome).length)
      yield `counters: ${job.id} has ${counted} ${outcome}`;
  }
  if (job.state !== 'finished') return;
  if (records.some(({ outcome }) => outcome === 'pending')) yield `ending: ${job.id} finished with pending entries`;
  yield* isRestore(job) ? checkRestored(world, job, records) : checkLeftBehind(world, job);
}

function belies(world, job, record) {
  const { store } = world;
  const { key, versionId, outcome, cause, deleteMarkerVersionId: markerId } = record;
  const isOurs = (request) =>
    job.family.includes(request.job) && request.targets.some((target) => nameOf(target) === nameOf(record));
  const requests = world.requests.filter(isOurs);
  const effects = world.effects.filter(({ request, target }) => isOurs(request) && nameOf(target) === nameOf(record));
  const wasUnanswered = requests.some(({ isUnanswered }) => isUnanswered);
  const wasLate = requests.some(({ fate }) => fate === 'late');
  const isRacing = (effect) => {
    const fromMs = effect.request.readAtMs - store.quirks.lagMs;
    return [...world.switches, ...effect.before.map(({ atMs }) => atMs)].some(
      (atMs) => atMs >= fromMs && atMs <= effect.atMs,
    );
  };
  // An earlier job that found the key again by verifying has said `failed` of whatever its own delete did.
  const erasures = effects.filter(
    ({ removed, request }) => removed && !removed.marker && (request.job === job || !request.job.verifies),
  );
  const switched = requests.length > 0 && world.switches.some((atMs) => atMs >= requests[0].readAtMs);

  if (outcome === 'deleted' && versionId !== null) {
    const isThere = store.versions(key).some(({ id }) => id === versionId && id !== 'null');
    return requests.length === 0 ? 'it was never sent' : isThere && 'it is there';
  }
  if (outcome === 'deleted') {
    if (effects.length === 0) return !wasUnanswered && 'no request took effect';
    // Where only a later look tells, a version that another job erased meanwhile is just as gone.
    if (store.quirks.namesNoMarkers && !store.versions(key).includes(visible(effects[0].before))) return false;
    // An unanswered request may have destroyed a null version that another job in fact removed.
    const erasedByOther = ({ target, removed }) => target.key === key && removed?.id === 'null' && !removed.marker;
    if (wasUnanswered && markerId === 'null' && world.effects.some(erasedByOther)) return false;
    const onlyHid = effects.every(
      ({ before, after }) => visible(before) && before.every((one) => one.marker || after.includes(one)),
    );
    return (
      onlyHid && !switched && !effects.some(isRacing) && !touchedLately(world, key, effects[0]) && 'the data is there'
    );
  }
  if (outcome === 'marked') {
    if (erasures.some((effect) => !isRacing(effect)) && !switched && !wasLate) return 'data was destroyed';
    const made = effects.map((effect) => effect.made).filter(Boolean);
    if (!record.deleteMarker && made.length === 0 && effects.some(({ after }) => after[0]?.marker)) return false;
    if (made.length === 0 || (markerId !== null && !made.some(({ id }) => id === markerId)))
      return !wasUnanswered && !switched && 'the job made no such marker';
    const stacks = made.length > 1 && made.some(({ id }) => id !== 'null');
    const isBlind = store.quirks.lagMs > 0 || requests.some(({ clockErrorMs }) => clockErrorMs > 0);
    const wasRemoved = made.some((marker) => !store.versions(key).includes(marker));
    const wasRetried = job.family.some((member) => member !== job && member.verifies);
    return stacks && !wasLate && !isBlind && !wasRemoved && !wasRetried && 'its markers are stacked';
  }
  const own = effects.filter(({ request }) => request.job === job);
  if (own.length === 0 || cause === 'still_present') return false;
  return outcome === 'pending' ? cause !== 'unconfirmed' && 'it was sent' : !wasUnanswered && 'a request took effect';
}

function touchedLately(world, key, { request, atMs }) {
  const isLate = (one) => one.atMs >= request.readAtMs - world.store.quirks.lagMs && one.atMs <= atMs;
  return [
    ...world.writes.filter((one) => one.key === key),
    ...world.effects.filter((one) => one.target.key === key && one.request !== request),
  ].some(isLate);
}

/** Whether anything has happened to the key since the job began to look at it for the last time. */
function isAstir(world, key, fromMs) {
  const since = ({ atMs }) => atMs >= fromMs - world.store.quirks.lagMs;
  return (
    world.writes.some((one) => one.key === key && since(one)) ||
    world.effects.some((one) => one.target.key === key && since(one))
  );
}

function* checkRestored(world, job, records) {
  for (const { key, outcome, cause } of records) {
    if (
      outcome !== 'deleted' ||
      world.writes.some((one) => one.key === key && one.atMs >= job.truth.verifiedFromMs - world.store.quirks.lagMs)
    )
      continue;
    if (
      world.effects.some(
        (one) =>
          one.target.key === key &&
          one.request.job !== job &&
          one.atMs >= job.truth.verifiedFromMs - world.store.quirks.lagMs,
      )
    )
      continue;
    if (Boolean(world.store.current(key)) !== (cause === null))
      yield `truth: ${job.id} says ${cause ?? 'nothing'} of restored ${key}`;
  }
}

/** What was selected is gone, has a record that says why not, or is reported as left behind. */
function* checkLeftBehind(world, job) {
  const { origin, truth, keys, closing } = job;
  const records = job.family.flatMap((member) => member.batches?.flatMap(toRecords) ?? []);
  const erases = keys && origin.versions === 'all' && origin.verify;
  if (!erases && !(closing?.end === 'whole' && (origin.versions === 'current' || origin.versions === 'all'))) return;
  const named = erases ? job.batches.flatMap(toRecords).map(({ key }) => key) : ['p/a', 'p/b', 'p/c', 'p/legal/d'];
  for (const key of named) {
    if (!isNamed(job, key) || world.rulesOf(job).isProtected(key)) continue;
    if (isAstir(world, key, erases ? truth.verifiedFromMs : truth.closedFromMs)) continue;
    const held =
      origin.versions === 'all'
        ? world.store.versions(key).filter(({ marker }) => !marker)
        : [world.store.current(key) ?? []].flat();
    const isSelected = (version) =>
      erases ||
      (version.atMs < truth.plannedFromMs - 3 * SECOND_MS && held.every((one) => matches(origin.filter, one)));
    const isTold =
      [...job.leftovers.values()].some((entry) => entry.key === key) ||
      (!erases && records.some((record) => record.key === key));
    if (held.some(isSelected) && !isTold && !world.switches.length)
      yield `truth: ${job.id} left ${key} behind, and does not say so`;
  }
}
