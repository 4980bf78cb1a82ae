import { createPostgresBackend, type Job, type JobsOptions, Queue, Worker } from 'bullmq';
import { Redis } from 'ioredis';
import { keepOpen } from './keep-open.ts';

export interface QueueLocation {
  databaseUrl: string;
  /** Moves the queue from Postgres to Redis. */
  redisUrl?: string;
  /** Keeps apart deployments that share one Redis. */
  ledgerId: string;
}

/** A message only says where to look. `ticket` tells a task's current message from an old one. */
export type Message = { type: 'wake' } | { type: 'task'; taskId: number; ticket: number };

export interface Doorbell {
  /** Rejects when the queue is away. A message that is already in the queue is not added again. */
  ring(messages: Message[]): Promise<void>;
  check(): Promise<void>;
  close(): Promise<void>;
}

export interface Listener {
  /** Takes no more messages. It does not wait for the ones being handled. */
  close(): Promise<void>;
}

export const QUEUE_SCHEMA = 'bullmq';
const CALL_TIMEOUT_MS = 3000;
const CLOSE_TIMEOUT_MS = 2000;
/** No call to the queue takes this long, so the connection is taken for dead and replaced. */
const SILENCE_MS = 8000;
const MESSAGE_OPTIONS: JobsOptions = { removeOnComplete: true, removeOnFail: true };

export function openDoorbell(location: QueueLocation, onError: (error: Error) => void): Doorbell {
  const redis = location.redisUrl ? connectRedis(location.redisUrl, onError) : undefined;
  const streams = { events: { maxLen: 100 } };
  const queue = keepOpen(() =>
    (redis
      ? new Queue<Message>(queueName(location), { connection: redis, streams })
      : new Queue(queueName(location), { connection: postgresOptions(location), streams }, createPostgresBackend)
    ).on('error', onError),
  );

  const call = async (action: () => Promise<unknown>): Promise<void> => {
    // Calls would otherwise pile up in memory for as long as Redis is away.
    if (redis && redis.status !== 'ready') await within(CALL_TIMEOUT_MS, whenReady(redis));
    await within(CALL_TIMEOUT_MS, action());
  };
  return {
    ring: (messages) =>
      call(() =>
        queue
          .current()
          .addBulk(
            messages.map((data) => ({ name: data.type, data, opts: { ...MESSAGE_OPTIONS, jobId: idOf(data) } })),
          ),
      ),
    check: () => call(() => queue.current().getWaitingCount()),
    async close() {
      await within(CLOSE_TIMEOUT_MS, queue.close()).catch(onError);
      redis?.disconnect();
    },
  };
}

export function listen(
  location: QueueLocation,
  concurrency: number,
  handle: (message: Message) => Promise<void>,
  onError: (error: Error) => void,
): Listener {
  const redis = location.redisUrl ? connectRedis(location.redisUrl, onError) : undefined;
  const processor = (job: Job<Message>): Promise<void> => handle(job.data);
  // Short locks bring a dead worker's messages back quickly. A message handled twice does no harm.
  const options = {
    concurrency,
    lockDuration: 5000,
    stalledInterval: 2000,
    maxStalledCount: 1000,
    runRetryDelay: 1000,
    drainDelay: 2,
  };
  const worker = keepOpen(() =>
    (redis
      ? new Worker<Message>(queueName(location), processor, { ...options, connection: redis })
      : new Worker(
          queueName(location),
          processor,
          { ...options, connection: postgresOptions(location) },
          createPostgresBackend,
        )
    ).on('error', onError),
  );
  return {
    async close() {
      await within(CLOSE_TIMEOUT_MS, worker.close()).catch(onError);
      redis?.disconnect();
    },
  };
}

function queueName({ ledgerId }: QueueLocation): string {
  return `bucketsweep-${ledgerId}`;
}

function idOf(message: Message): string {
  return message.type === 'wake' ? 'wake' : `task-${message.taskId}-${message.ticket}`;
}

function postgresOptions({ databaseUrl }: QueueLocation) {
  return {
    connectionString: databaseUrl,
    schema: QUEUE_SCHEMA,
    max: 4,
    connectionTimeoutMillis: 5000,
    query_timeout: SILENCE_MS,
    // A message lost in a crash is rung again from the ledger, so the queue need not wait for the disk.
    options: '-c synchronous_commit=off -c jit=off',
  };
}

function connectRedis(url: string, onError: (error: Error) => void): Redis {
  const redis = new Redis(url, {
    maxRetriesPerRequest: null,
    socketTimeout: SILENCE_MS,
    retryStrategy: (tries) => Math.min(100 * tries, 1000),
  });
  redis.on('error', onError);
  return redis;
}

function whenReady(redis: Redis): Promise<void> {
  if (redis.status !== 'connecting' && redis.status !== 'connect') return Promise.reject(new Error('Redis is away.'));
  return new Promise((resolve, reject) => {
    const settle = (): void => {
      redis.off('ready', settle).off('close', settle);
      if (redis.status === 'ready') resolve();
      else reject(new Error('Redis is away.'));
    };
    redis.on('ready', settle).on('close', settle);
  });
}

async function within(timeoutMs: number, work: Promise<unknown>): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise((_, reject) => {
    timer = setTimeout(() => reject(new Error(`The queue did not answer within ${timeoutMs} ms.`)), timeoutMs);
  });
  try {
    await Promise.race([work, late]);
  } finally {
    clearTimeout(timer);
  }
}
