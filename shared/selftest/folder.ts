import { createHash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { isPassing } from '../deletion/faults.ts';
import type { Listing } from '../deletion/scan.ts';
import type { BucketVersioning } from '../jobs/job.ts';
import { type Item, identity } from '../keys/item.ts';
import type { Connection, StoreRequest } from '../storage/connection.ts';
import { StoreError } from '../storage/error.ts';
import type { Reply } from '../storage/http/reply.ts';
import { type FetchedPage, fetchPage } from '../storage/listing/fetch.ts';
import { listingQuery } from '../storage/listing/list.ts';
import type { Markers } from '../storage/listing/position.ts';
import type { ListingKind } from '../storage/listing/scan.ts';
import type { StoreClient, Target, TargetResult } from '../storage/types.ts';

export interface Place {
  connection: Connection;
  client: StoreClient;
  bucket: string;
  /** Ends in a slash. */
  path: string;
}

const BODY = Buffer.from('bucketsweep selftest\n');
const WRITE_MS = 8000;
const MAX_PAGES = 100;
const LAG_WAITS_MS = [200, 800, 2000];

/** The folder of a self-test. Every name given to it is taken from there, so no check can reach anything else. */
export class Folder {
  readonly place: Place;
  /** What was written, for a store that will not list it. */
  readonly written = new Map<string, Item>();
  versioning: BucketVersioning = 'unknown';
  /** Versions that were made and cannot be found again. */
  untraceable = 0;
  signal: AbortSignal;

  constructor(place: Place, signal: AbortSignal) {
    this.place = place;
    this.signal = signal;
  }

  /** The one place in bucketsweep that writes an object. Returns its version id, if it has one. */
  async put(name: string, more: Partial<StoreRequest> = {}): Promise<string | undefined> {
    // Noted first, since a write whose reply is lost may have taken effect.
    const unanswered = { key: this.keyOf(name) };
    this.signal.throwIfAborted();
    this.note(unanswered);
    const reply = await this.send({ method: 'PUT', body: BODY, ...more }, name).catch((error: unknown) => {
      if (error instanceof StoreError && !isPassing(error)) this.written.delete(identity(unanswered));
      throw error;
    });
    this.written.delete(identity(unanswered));
    const versionId = reply.headers[`${this.place.connection.dialect.headerPrefix}version-id`] || undefined;
    this.note({ key: this.keyOf(name), versionId });
    return versionId;
  }

  async putAll(names: string[]): Promise<void> {
    // No write may still be on its way when a failure leads to the clean-up.
    const writes = await Promise.allSettled(names.map((name) => this.put(name)));
    for (const write of writes) if (write.status === 'rejected') throw write.reason;
  }

  /** A request to one name, or without one, a batch. */
  send(request: Omit<StoreRequest, 'bucket' | 'key'>, name?: string): Promise<Reply> {
    const { connection, bucket } = this.place;
    const digest = request.body && { 'content-md5': createHash('md5').update(request.body).digest('base64') };
    const key = name === undefined ? undefined : this.keyOf(name);
    this.signal.throwIfAborted();
    // It is not broken off by an interrupt: a write that landed after the clean-up would stay.
    const call = { signal: AbortSignal.timeout(WRITE_MS) };
    return connection.send({ ...request, bucket, key, headers: { ...digest, ...request.headers } }, call);
  }

  /** One page as the store gives it, with none of the client's mending. */
  async page(kind: ListingKind, under: string, from: Markers = {}, maxKeys?: number): Promise<FetchedPage> {
    const { connection, bucket } = this.place;
    const markers = { ...from, key: from.key === undefined ? undefined : this.keyOf(from.key) };
    const query = listingQuery(kind, connection.dialect, { prefix: this.keyOf(under), maxKeys }, markers);
    const page = await fetchPage(connection, bucket, kind, query, this);
    return { ...page, items: page.items.map((item) => this.named(item)) };
  }

  /** All that is there, as a job would find it. */
  async list(under: string, listing: Listing = 'listObjects', maxKeys?: number): Promise<Item[]> {
    const { client, bucket } = this.place;
    const items = new Map<string, Item>();
    let cursor: string | undefined;
    for (let pages = 0; pages === 0 || (cursor && pages < MAX_PAGES); pages++) {
      const page = await client[listing](bucket, { prefix: this.keyOf(under), cursor, maxKeys, anyOrder: true }, this);
      for (const item of page.items) items.set(identity(item), this.named(item));
      cursor = page.next;
    }
    return [...items.values()];
  }

  /** Lists again, for a few seconds, until the names are as expected. */
  async listUntil(under: string, isExpected: (names: string[]) => boolean, listing?: Listing): Promise<string[]> {
    for (let tries = 0; ; tries++) {
      const names = (await this.list(under, listing)).map(({ key }) => key);
      if (isExpected(names) || tries >= LAG_WAITS_MS.length) return names;
      await sleep(LAG_WAITS_MS[tries], undefined, { signal: this.signal });
    }
  }

  head(target: Target): Promise<Item | undefined> {
    return this.place.client.head(this.place.bucket, { ...target, key: this.keyOf(target.key) }, this);
  }

  async deleteBatch(targets: Target[], quiet = false): Promise<TargetResult[]> {
    const whole = targets.map((target) => ({ ...target, key: this.keyOf(target.key) }));
    const { results } = await this.place.client.deleteBatch(this.place.bucket, whole, { quiet, signal: this.signal });
    for (const [index, result] of results.entries()) this.noteMarker(whole[index] as Target, result);
    return results;
  }

  async deleteOne(target: Target): Promise<TargetResult & { status: 'deleted' }> {
    const whole = { ...target, key: this.keyOf(target.key) };
    const result = {
      status: 'deleted',
      ...(await this.place.client.deleteOne(this.place.bucket, whole, this)),
    } as const;
    this.noteMarker(whole, result);
    return result;
  }

  /** As a job would: in a batch where it can be, and otherwise one by one. */
  async delete(targets: Target[]): Promise<void> {
    const batch = targets.filter(({ key }) => this.place.client.canBatch(this.keyOf(key)));
    const results = batch.length === 0 ? [] : await this.deleteBatch(batch).catch(orNothing);
    const sent = new Set(batch.filter((_, index) => results?.[index]?.status === 'deleted'));
    for (const target of targets) if (!sent.has(target)) await this.deleteOne(target).catch(orNothing);
  }

  keyOf(name: string): string {
    return this.place.path + name;
  }

  named(item: Item): Item {
    if (!item.key.startsWith(this.place.path)) {
      throw new StoreError({
        kind: 'misconfigured',
        code: 'ListingOutsidePrefix',
        message: 'A key is outside the folder.',
      });
    }
    return { ...item, key: item.key.slice(this.place.path.length) };
  }

  note(item: Item): void {
    this.written.set(identity(item), item);
  }

  private noteMarker({ key, versionId }: Target, result: TargetResult): void {
    const markerId = result.status === 'deleted' && versionId === undefined && result.deleteMarkerVersionId;
    if (markerId) this.note({ key, versionId: markerId });
  }
}

/** For a request that the store may turn down. A failure that will pass says nothing of the store's ways. */
export function unlessRefused(error: unknown): undefined {
  if (error instanceof StoreError && !isPassing(error)) return undefined;
  throw error;
}

/** For a request whose refusal shows in what is left. */
export function orNothing(error: unknown): undefined {
  if (error instanceof StoreError) return undefined;
  throw error;
}
