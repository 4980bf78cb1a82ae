// What a job and a group have in common.
import { isAtRest } from '../jobs/state.ts';
import { sleep } from './abort.ts';
import { type Listing, listing, type Page } from './listing.ts';
import { pathOf } from './path.ts';
import { readReport } from './report.ts';
import type { Transport } from './transport.ts';
import type {
  Abortable,
  ApprovalInput,
  Group,
  HistoryEvent,
  Job,
  ReasonInput,
  ReportQuery,
  WaitQuery,
} from './types.ts';

/** Well within the minute for which most proxies hold a silent request. */
const HOLD_SECONDS = 25;
const RESTING_POLL_MS = 5000;

export interface WaitOptions extends Abortable {
  /** `finished` also waits through `awaiting_approval`, `paused` and `scheduled`, which can take days. */
  until?: 'stopped' | 'finished' | undefined;
}

export interface Work<Subject, Signed> {
  get(id: string, options?: WaitQuery & Abortable): Promise<Subject>;
  /**
   * Resolves once it has ended, needs a person (`awaiting_approval`, `paused`) or is `scheduled`. A dry run ends as
   * `planned`. Work that failed resolves too, so look at `state`.
   */
  wait(id: string, options?: WaitOptions): Promise<Subject>;
  /** Give the `planDigest` of the plan that was reviewed. */
  approve(id: string, options?: ApprovalInput & Abortable): Promise<Subject>;
  pause(id: string, options?: ReasonInput & Abortable): Promise<Subject>;
  resume(id: string, options?: ReasonInput & Abortable): Promise<Subject>;
  cancel(id: string, options?: ReasonInput & Abortable): Promise<Subject>;
  /** Removes the per-key records, for good. */
  purge(id: string, options?: ReasonInput & Abortable): Promise<Subject>;
  history(id: string, options?: Abortable): Listing<HistoryEvent>;
  /** The exact bytes, which a certificate digests. A report that is not whole throws `report_cut` and does not end. */
  report(id: string, options?: ReportQuery & Abortable): AsyncIterable<Uint8Array>;
  certificate(id: string, options?: Abortable): Promise<Signed>;
}

export function work<Subject extends Job | Group, Signed>(
  transport: Transport,
  collection: 'jobs' | 'groups',
): Work<Subject, Signed> {
  const path = (id: string): string => pathOf(collection, id);
  const get: Work<Subject, Signed>['get'] = async (id, options) => transport.get(path(id), options);
  const act = async (id: string, action: string, options: Abortable, shows: (now: Subject) => boolean) =>
    transport.actOn(path(id), action, options, shows);

  return {
    get,
    async wait(id, { until = 'stopped', signal } = {}) {
      for (let pauseMs = 0; ; ) {
        const subject = await get(id, { wait: HOLD_SECONDS, signal });
        if (until === 'finished' ? subject.finishedAt : isAtRest(subject)) return subject;
        // The server holds no reply for work that is at rest, nor any while it stops.
        pauseMs = isAtRest(subject) ? Math.min(RESTING_POLL_MS, pauseMs * 1.5 + 100) : 50;
        await sleep(pauseMs, signal);
      }
    },
    approve: (id, options = {}) =>
      act(id, 'approve', options, ({ approvedAt, planDigest }) => {
        return approvedAt !== null && planDigest === (options.planDigest ?? planDigest);
      }),
    pause: (id, options = {}) => act(id, 'pause', options, ({ state }) => state === 'paused'),
    async resume(id, options = {}) {
      // The state cannot tell a resume that never arrived from one that was paused again, which must stay paused.
      const { signal } = options;
      const count = async (): Promise<number> => {
        const { items } = await transport.read<Page<HistoryEvent>>(`${path(id)}/history`, { signal });
        return items.filter(({ action }) => action === 'resumed').length;
      };
      const before = await transport.persist(count, signal);
      const outcome = async (): Promise<Subject | undefined> =>
        (await count()) > before ? transport.read(path(id), { signal }) : undefined;
      return transport.act(`${path(id)}/resume`, options, outcome);
    },
    cancel: (id, options = {}) => act(id, 'cancel', options, ({ state }) => state === 'cancelled'),
    // A second purge changes nothing.
    purge: (id, options = {}) => act(id, 'purge', options, () => false),
    history: (id, options) => listing(transport, `${path(id)}/history`, options),
    report: (id, options) => readReport(transport, path(id), options),
    certificate: async (id, options) => transport.get(`${path(id)}/certificate`, options),
  };
}
