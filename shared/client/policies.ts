import { type Listing, listing } from './listing.ts';
import { pathOf } from './path.ts';
import type { Transport } from './transport.ts';
import type { Abortable, Policy, PolicyRun, PolicyRunInput, ReasonInput, Repeatable } from './types.ts';

export interface Policies {
  list(options?: Abortable): Listing<Policy>;
  get(name: string, options?: Abortable): Promise<Policy>;
  /** Runs it now, once. The run has a `jobId` or a `groupId` to wait for, or else an `error`. */
  run(name: string, options?: PolicyRunInput & Repeatable): Promise<PolicyRun>;
  pause(name: string, options?: ReasonInput & Abortable): Promise<Policy>;
  resume(name: string, options?: ReasonInput & Abortable): Promise<Policy>;
}

export function policies(transport: Transport): Policies {
  const path = (name: string): string => pathOf('policies', name);
  const get: Policies['get'] = async (name, options) => transport.get(path(name), options);
  return {
    list: (options) => listing(transport, '/v1/policies', options),
    get,
    run: async (name, { signal, idempotencyKey, ...body } = {}) =>
      transport.create(`${path(name)}/run`, body, { signal, idempotencyKey }),
    pause: async (name, options = {}) =>
      transport.actOn<Policy>(path(name), 'pause', options, ({ state }) => state === 'paused'),
    async resume(name, options = {}) {
      // A later pause has another time, and must stay.
      const before = await get(name, { signal: options.signal });
      return transport.actOn<Policy>(path(name), 'resume', options, ({ pausedAt }) => pausedAt !== before.pausedAt);
    },
  };
}
