import type { Provider } from '../../../shared/storage/types.ts';
import type { Operation } from '../wire/routing.ts';

export type Fault =
  | { type: 'error'; status: number; code: string; message?: string; retryAfterSeconds?: number }
  /** Status 200 with an `Error` root. Not applied. */
  | { type: 'errorIn200'; code: string }
  /** Error codes by key. Those keys are not deleted, and a single delete of one fails with that code. */
  | { type: 'keyErrors'; errors: Record<string, string> }
  | { type: 'reset'; applied: boolean }
  /** Applied, but the connection closes halfway through the body. */
  | { type: 'cut' }
  /** Status 200 with no body. Not applied. */
  | { type: 'empty' }
  /** No reply until the client gives up. */
  | { type: 'hang'; applied: boolean }
  /** A batch reply whose only entry is an error for a key that was not sent. Not applied. */
  | { type: 'foreignKey' }
  | { type: 'raw'; status: number; headers?: Record<string, string>; body?: string | Buffer };

export interface NamedTarget {
  key: string;
  versionId?: string;
}

export interface InterceptedRequest {
  operation: Operation;
  bucket: string;
  dialect: Provider;
  /** The objects that the request names; none for a request to the bucket. */
  targets: NamedTarget[];
  quiet: boolean;
  query: Record<string, string>;
}

/** The request waits for as long as the promise does. */
export type Interceptor = (request: InterceptedRequest) => Fault | undefined | Promise<Fault | undefined>;
