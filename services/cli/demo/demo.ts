import { once } from 'node:events';
import { mkdirSync, mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { Client, JobInput } from '../../../shared/client/index.ts';
import type { Job } from '../../../shared/jobs/job.ts';
import { generateKeys, keyAt } from '../../sandbox/key-shapes.ts';
import { checkEvidence, type EvidenceFiles } from '../actions/verify-report.ts';
import { follow } from '../client/follow.ts';
import { saveFile } from '../client/save-file.ts';
import { CommandError, EXIT } from '../exit.ts';
import type { Terminal } from '../terminal/terminal.ts';
import { columns, formatCount } from '../views/format.ts';
import { summaryLines } from '../views/summary.ts';
import { addExhibits } from './exhibits.ts';
import { orphanLines, sweepOrphans } from './orphans.ts';
import { BUCKETS, STORE, type Stage, withStage } from './stage.ts';

export interface DemoFlags {
  objects: number;
  stay?: boolean;
  port?: number;
  output?: string;
  json?: boolean;
}

const PREFIX = 'app/';
/** Keys that a careless match of the prefix would take. */
const BYSTANDERS = ['app', 'app-archive/2023.tar', 'apple.txt'];
const REFUSED = { locked: 3, denied: 2 };

export function demo(terminal: Terminal, flags: DemoFlags): Promise<number> {
  terminal.note('Starting a store in memory, and the service on a temporary ledger.');
  return withStage(terminal, flags.port ?? 0, async (stage) => {
    const { api, url, token } = stage;
    const { job, refused } = await emptyPrefix(terminal, stage, flags.objects);
    const files = await saveEvidence(terminal, api, job, flags.output);
    await checkEvidence(terminal, files);
    const sweep = await sweepOrphans(terminal, stage);
    if (flags.stay) await addExhibits(stage);

    const dashboard = columns(
      [
        ['Dashboard', url],
        ['Token', token],
      ],
      '  ',
    );
    terminal.result({ job, files, sweep, ...(flags.stay && { url, token }) }, [
      ...summaryLines({ job }),
      '',
      `The store holds exactly the ${refused} objects that it refused, and the ${BYSTANDERS.length} outside the prefix.`,
      'The report has a record of every key, and matches its signed certificate.',
      ...columns(
        [
          ['Report', files.report],
          ['Certificate', files.certificate],
          ['Public key', files.publicKey],
        ],
        '  ',
      ),
      '',
      'Check it yourself, offline:',
      `  bucketsweep verify-report ${files.report} ${files.certificate} --public-key ${files.publicKey}`,
      '',
      ...orphanLines(sweep),
      '',
      ...(flags.stay
        ? ['The service stays up, with more jobs to look at, until Ctrl-C.', ...dashboard]
        : ['Add --stay to look around the dashboard.']),
    ]);
    if (flags.stay && !terminal.interrupt.aborted) await once(terminal.interrupt, 'abort');
    return EXIT.ok;
  });
}

/** Fills a bucket, empties a prefix of it through the REST API, and then looks at the bucket itself. */
async function emptyPrefix(
  terminal: Terminal,
  { sandbox, api }: Stage,
  objects: number,
): Promise<{ job: Job; refused: number }> {
  const total = REFUSED.locked + REFUSED.denied;
  const refused = Array.from({ length: total }, (_, index) =>
    keyAt(Math.floor((objects * (index + 0.5)) / total), 'dated', PREFIX),
  );
  const bucket = sandbox.createBucket(BUCKETS.logs);
  bucket.putMany(generateKeys({ count: objects, shape: 'dated', prefix: PREFIX }), { size: 48_000 });
  bucket.putMany(BYSTANDERS);
  for (const key of refused.slice(0, REFUSED.locked)) bucket.put(key, { size: 48_000, lock: 'compliance' });
  const denied = new Set(refused.slice(REFUSED.locked));
  bucket.deny((key) => denied.has(key));

  terminal.note(
    `Deleting ${formatCount(objects)} objects under s3://${BUCKETS.logs}/${PREFIX}. The store will refuse ${total}.`,
    '',
  );
  const request: JobInput = {
    store: STORE,
    bucket: BUCKETS.logs,
    source: { type: 'prefix', prefix: PREFIX },
    reason: 'Old application logs',
  };
  const job = await follow(terminal, { api, hasWorker: () => true }, await api.jobs.submit(request));

  const isRight = isDeepStrictEqual(bucket.keys().sort(), [...refused, ...BYSTANDERS].sort());
  if (isRight && job.counts.failed === total && job.counts.deleted === objects - total) return { job, refused: total };
  terminal.note(...summaryLines({ job }));
  throw new CommandError(
    'demo_failed',
    `The store holds ${formatCount(bucket.count())} objects, which is not what the job should leave.`,
  );
}

async function saveEvidence(
  { reading }: Terminal,
  api: Client,
  job: Job,
  named: string | undefined,
): Promise<EvidenceFiles> {
  const folder = named === undefined ? mkdtempSync(join(tmpdir(), 'bucketsweep-demo-')) : resolve(named);
  mkdirSync(folder, { recursive: true });
  const files = {
    report: join(folder, 'report.ndjson'),
    certificate: join(folder, 'certificate.json'),
    publicKey: join(folder, 'public-key.pem'),
  };
  await saveFile(files.report, api.jobs.report(job.id, reading));
  await saveFile(files.certificate, [`${JSON.stringify(await api.jobs.certificate(job.id, reading), null, 2)}\n`]);
  const keys = await api.signingKeys(reading).all();
  await saveFile(
    files.publicKey,
    keys.map(({ pem }) => pem),
  );
  return files;
}
