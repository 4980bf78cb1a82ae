import { createHash, createPublicKey } from 'node:crypto';
import { openCertificate } from '../../../shared/jobs/certificate.ts';
import type { Rig } from './rig.ts';
import { entryName } from './witness.ts';
import type { Workload } from './workload.ts';

const OUTCOMES = ['pending', 'deleted', 'marked', 'failed', 'skipped'];

/** Judges a job that has ended against the store, and returns what is wrong. Each line starts with the broken rule. */
export async function checkJob(rig: Rig, workload: Workload, id: string, cancelled = false): Promise<string[]> {
  const job = await rig.api.get(`/v1/jobs/${id}`);
  const report = await rig.api.request('GET', `/v1/jobs/${id}/report`);
  const records = await rig.api.report(job);
  const store = compareStore(workload);
  const unplanned = cancelled && !job.plannedAt;
  return [
    ...checkEnding(workload, job, records, cancelled),
    ...checkBystanders(workload, store),
    ...checkCounts(workload, job, records, unplanned),
    ...(unplanned && store.gone.size + store.added.size > 0 ? ['scope: the store changed without a plan'] : []),
    ...(unplanned ? [] : records.flatMap((record) => checkRecord(rig, workload, store, record, cancelled))),
    ...rig.witness.uncovered(workload.bucket.name).map((key) => `hidden: ${key} lost its newest entry too early`),
    ...(job.finishedAt ? await checkCertificate(rig, job, report.bytes) : []),
  ];
}

/** The versions that have gone since the bucket was filled, and those that are new, by key. */
function compareStore({ bucket, before: filled, written }: Workload) {
  const [before, after] = [filled, bucket.versions()].map((versions) =>
    versions.filter(({ key }) => !written.has(key)),
  );
  const [was, is] = [new Set(before.map(entryName)), new Set(after.map(entryName))];
  const added = new Map<string, string[]>();
  for (const { key, versionId } of after.filter((version) => !was.has(entryName(version)))) {
    added.set(key, [...(added.get(key) ?? []), versionId]);
  }
  const gone = new Map(before.filter((version) => !is.has(entryName(version))).map((one) => [entryName(one), one]));
  return { is, added, gone };
}

function* checkEnding({ expected, written }: Workload, job, records, cancelled: boolean) {
  const isBack = ({ key, cause }) => written.has(key) && cause === 'still_present';
  const fails = [...expected.values()].includes('failed') || records.some(isBack);
  const state = cancelled ? 'cancelled' : fails ? 'completed_with_failures' : 'completed';
  if (job.state !== state) yield `ending: the job is ${job.state}, not ${state} (${JSON.stringify(job.error)})`;
}

function* checkBystanders({ bucket, before, expected, written }: Workload, { added, gone }) {
  const versioned = Boolean(bucket.options.versioning);
  for (const [name, { key }] of gone) {
    if (expected.get(versioned ? name : entryName({ key })) !== 'deleted') yield `scope: ${name} is gone`;
  }
  for (const [key, ids] of added) {
    if (expected.get(entryName({ key })) !== 'marked') yield `scope: ${key} got a marker`;
    if (ids.length > 1) yield `markers: ${key} got ${ids.length}`;
  }
  for (const { key, marker, latest } of before) {
    if (marker && latest && bucket.has(key) && !written.has(key)) yield `hidden: ${key} came back`;
  }
}

function* checkCounts({ expected }: Workload, job, records, unplanned: boolean) {
  for (const outcome of OUTCOMES) {
    const count = records.filter((record) => record.outcome === outcome).length;
    if (count !== job.counts[outcome]) yield `counters: ${job.counts[outcome]} ${outcome}, but ${count} such records`;
  }
  if (unplanned) return;
  const names = new Set(records.map(entryName));
  if (names.size !== records.length) yield `records: ${records.length} for ${names.size} entries`;
  if (job.counts.planned !== expected.size) yield `counters: ${job.counts.planned} planned, not ${expected.size}`;
  for (const name of expected.keys()) if (!names.has(name)) yield `records: none for ${name}`;
}

function checkRecord({ witness }: Rig, workload: Workload, store, record, cancelled: boolean): string[] {
  const { bucket, expected, request } = workload;
  const { key, versionId, outcome } = record;
  if (workload.written.has(key)) return [];
  const name = entryName(record);
  const stored = entryName({ key, versionId: versionId ?? 'null' });
  const markers = versionId === null ? (store.added.get(key) ?? []) : [];
  const untouched = !store.gone.has(stored) && markers.length === 0;
  const isTrue = {
    deleted: !store.is.has(stored),
    marked: markers.includes(record.deleteMarkerVersionId) && !bucket.has(key),
    failed: untouched,
    skipped: untouched,
    pending: untouched || record.cause === 'unconfirmed',
  }[outcome];

  const problems: string[] = [];
  if (!isTrue) problems.push(`truth: the store belies ${JSON.stringify(record)}; new markers: ${markers}`);
  if (outcome !== expected.get(name) && !(cancelled && outcome === 'pending' && expected.has(name))) {
    problems.push(`outcome: expected ${expected.get(name) ?? 'no record'}, got ${JSON.stringify(record)}`);
  }
  const sent = witness.timesSent(bucket.name, record);
  if (sent > record.attempts) problems.push(`attempts: ${name} was sent ${sent} times, ${record.attempts} recorded`);
  if (request.verify && !cancelled && (outcome === 'deleted' || outcome === 'marked') && !record.verified) {
    problems.push(`verify: ${name} was not verified`);
  }
  return problems;
}

async function checkCertificate({ api }: Rig, job, report: Buffer): Promise<string[]> {
  const { status, body } = await api.request('GET', `/v1/jobs/${job.id}/certificate`);
  if (status !== 200) return [`certificate: ${status} ${body.code}`];
  const { pem } = (await api.get('/v1/signing-keys')).items.find(({ keyId }) => keyId === body.keyId);
  const statement = openCertificate(body, createPublicKey(pem));
  const problems: string[] = [];
  if (statement.report.sha256 !== createHash('sha256').update(report).digest('hex')) {
    problems.push('certificate: its digest is not that of the report');
  }
  if (OUTCOMES.some((outcome) => statement.counts[outcome] !== job.counts[outcome])) {
    problems.push('certificate: its counts are not those of the job');
  }
  return problems;
}
