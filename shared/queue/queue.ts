import { createPostgresBackend, type Job, type JobsOptions, Queue, Worker } from 'bullmq';
import { Redis } from 'ioredis';
import type { Pool, PoolConfig } from 'pg';
import { type KeptOpen, keepOpen } from './keep-open.ts';
import { QueueError, within } from './queue-error.ts';

export interface QueueLocation {
  /** Connects to the ledger's Postgres, with these session settings. */
  openPool(settings: string[], config: PoolConfig & { max: number }): Pool;
  /** Moves the queue from Postgres to Redis. */
  redisUrl?: string;
  /** Keeps apart deployments that share one Redis. */
  ledgerId: string;
}

/** `ticket` tells a task's current message from an old one. */
export interface Ticket {
  taskId: number;
  ticket: number;
}

/** A message only says where to look. `others` are further tasks, for the same worker to run beside the first. */
export type Message = { type: 'wake' } | ({ type: 'task'; others?: Ticket[] } & Ticket);

export interface Doorbell {
  /** Rejects when the queue is away. A message that is already in the queue is not added again. */
  ring(messages: Message[]): Promise<void>;
  close(): Promise<void>;
}

export interface Listener {
  /** Takes no more messages. It does not wait for the ones being handled. */
  close(): Promise<void>;
}

/** What a queue and a worker have in common. */
interface Client {
  on(event: 'error', listener: (error: Error) => void): unknown;
  waitUntilReady(): Promise<unknown>;
  close(force?: boolean): Promise<void>;
}

export const QUEUE_SCHEMA = 'bullmq';
const CALL_TIMEOUT_MS = 3000;
/** No call to the queue takes this long, so the connection is taken for dead and replaced. */
const SILENCE_MS = 8000;
/** On Postgres a bulk add makes and drops two tables, which costs about as much as this many single adds. */
const POSTGRES_BULK = 16;
const MESSAGE_OPTIONS: JobsOptions = { removeOnComplete: true, removeOnFail: true };
// A message lost in a crash is rung again from the ledger, so the queue need not wait for the disk.
const POSTGRES_SETTINGS = [`search_path = ${QUEUE_SCHEMA}`, 'synchronous_commit = off'];
/** One message was lost or went to another worker, which says nothing against the queue. */
const LOST_MESSAGE = /^(Missing (key|lock)|Lock mismatch|could not renew lock|Job \S+ is not in)/;

export function openDoorbell(location: QueueLocation, onError: (error: Error) => void): Doorbell {
  const streams = { events: { maxLen: 100 } };
  const queue = keepClient(location, 4, onError, (name, connection) =>
    connection instanceof Redis
      ? new Queue<Message>(name, { connection, streams })
      : new Queue(name, { connection, streams }, createPostgresBackend),
  );
  return {
    ring(messages) {
      const jobs = messages.map((data) => ({ name: data.type, data, opts: { ...MESSAGE_OPTIONS, jobId: idOf(data) } }));
      const add = (client: Pick<Queue<Message>, 'add' | 'addBulk'>): Promise<unknown> =>
        location.redisUrl || jobs.length >= POSTGRES_BULK
          ? client.addBulk(jobs)
          : Promise.all(jobs.map(({ name, data, opts }) => client.add(name, data, opts)));
      return queue.use((client) => within(CALL_TIMEOUT_MS, add(client)));
    },
    close: queue.close,
  };
}

export function listen(
  location: QueueLocation,
  concurrency: number,
  handle: (message: Message) => Promise<void>,
  onError: (error: Error) => void,
): Listener {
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
  // One of the connections only listens.
  return keepClient(location, 5, onError, (name, connection) =>
    connection instanceof Redis
      ? new Worker<Message>(name, processor, { ...options, connection })
      : new Worker(name, processor, { ...options, connection }, createPostgresBackend),
  );
}

function keepClient<Part extends Client>(
  { redisUrl, openPool, ledgerId }: QueueLocation,
  connections: number,
  onError: (error: Error) => void,
  create: (name: string, connection: Redis | Pool) => Part,
): KeptOpen<Part> {
  return keepOpen(
    (fail) => {
      const connection = redisUrl
        ? new Redis(redisUrl, { maxRetriesPerRequest: null, socketTimeout: SILENCE_MS }).on('error', fail)
        : openPool(POSTGRES_SETTINGS, { max: connections, query_timeout: SILENCE_MS }).on('error', fail);
      const part = create(`bucketsweep-${ledgerId}`, connection);
      part.on('error', (error) => LOST_MESSAGE.test(error.message) || fail(error));
      part.waitUntilReady().catch(fail);
      const disconnect = async (): Promise<void> =>
        connection instanceof Redis ? connection.disconnect() : connection.ending ? undefined : connection.end();
      return {
        part,
        close: (now) => (now ? Promise.all([part.close(true), disconnect()]) : part.close().finally(disconnect)),
      };
    },
    (error) => {
      const { message, code } = error as NodeJS.ErrnoException;
      // On Postgres, what the server or the network says is a fault of the ledger too, and is told as that.
      const fault = redisUrl || message === 'Query read timeout' ? new QueueError(message || code) : error;
      onError(fault);
      return fault;
    },
  );
}

function idOf(message: Message): string {
  if (message.type === 'wake') return 'wake';
  // A shared message lasts as long as its slowest task, and its first must be able to be rung again meanwhile.
  return `${message.others?.length ? 'tasks' : 'task'}-${message.taskId}-${message.ticket}`;
}
