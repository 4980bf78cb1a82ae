import { StoreError } from '../../shared/storage/error.ts';

const TIMEOUT = new StoreError({ kind: 'timeout', code: 'Timeout', message: '' });
const SLOW_DOWN = new StoreError({ kind: 'throttled', code: 'SlowDown', message: '' });
const FAILURES = {
  denied: { status: 'failed', kind: 'denied', code: 'AccessDenied', message: '' },
  changed: { status: 'failed', kind: 'changed', code: 'PreconditionFailed', message: '' },
  internal: { status: 'failed', kind: 'transient', code: 'InternalError', message: '' },
};
const FATES = [
  'answered',
  'answered',
  'answered',
  'reply lost',
  'reply lost',
  'request lost',
  'late',
  'throttled',
  'key faults',
];

/** Carries a batch to the store, or fails to. Every delete that takes effect is noted in `world.effects`. */
export async function send(world, sender, targets) {
  const { store, random } = world;
  const fate = world.isTroubled() ? random.pick(FATES) : 'answered';
  const request = {
    ...sender,
    fate,
    sentAtMs: store.nowMs,
    targets,
    // A reply that names no marker leaves as much in doubt about whose marker is whose.
    isUnanswered: sender.crashes || (fate !== 'throttled' && (fate !== 'answered' || store.quirks.namesNoMarkers)),
  };
  world.requests.push(request);
  world.log(sender.job, `sends ${targets.map(({ key, versionId = '' }) => `${key} ${versionId}`)}: ${fate}`);

  const applyAll = () => targets.map((target) => apply(world, request, target));
  if (fate === 'late') world.later(random.between(1, 3000), applyAll);
  const answers = await store.request(() =>
    ['request lost', 'late', 'throttled'].includes(fate) ? undefined : applyAll(),
  );
  if (fate === 'answered' || fate === 'key faults') return { answers, storeIsUp: true, wasSlow: false };
  return { error: fate === 'throttled' ? SLOW_DOWN : TIMEOUT };
}

function apply(world, request, target) {
  const { store, random } = world;
  const { key, versionId, ifMatch } = target;
  const before = store.versions(key);
  const fails = request.fate === 'key faults' && random.chance(0.5);
  if (world.denied.has(key)) return FAILURES.denied;
  if (ifMatch !== undefined && store.current(key) && store.current(key).etag !== ifMatch) return FAILURES.changed;
  if (fails && random.chance(0.5)) return FAILURES.internal;

  const { made, removed } = store.remove(target, request.job);
  world.effects.push({ request, target, atMs: store.nowMs, before, after: store.versions(key), made, removed });
  world.log(request.job, `takes effect on ${key}`, { made: made?.id, removed: removed?.id });
  if (fails) return FAILURES.internal;
  if (store.quirks.namesNoMarkers) return { status: 'deleted', deleteMarker: false };
  const markerId = made?.id ?? (removed?.marker ? versionId : undefined);
  if (markerId === undefined) return { status: 'deleted', deleteMarker: false, madeNoMarker: store.quirks.marksOnce };
  return { status: 'deleted', deleteMarker: true, deleteMarkerVersionId: markerId };
}
