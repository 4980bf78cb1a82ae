import type { StepNotes } from '../../../db/ledger/plan.ts';
import type { Rules } from '../../../shared/deletion/guards.ts';
import { planEntry } from '../../../shared/deletion/plan-entry.ts';
import { Halt } from '../../../shared/jobs/halt.ts';
import type { JobRequest } from '../../../shared/jobs/request.ts';
import type { Item } from '../../../shared/keys/item.ts';
import type { Entry } from '../../../shared/plan/entry.ts';
import { FactCounter } from '../../../shared/review/facts.ts';
import { Spared, seesWhatStays } from '../../../shared/review/spared.ts';
import { keepsFingerprints } from '../../../shared/selection/scope.ts';
import type { StoreContext } from '../context.ts';

/** Makes the entries of a plan, and counts for its review what they will no longer tell. */
export class EntryMaker {
  readonly #rules: Rules;
  readonly #options: Parameters<typeof planEntry>[2];
  readonly #facts: FactCounter;
  readonly #spared: Spared | undefined;

  constructor({ store, rules, task: { job } }: StoreContext, listed: boolean) {
    const { request } = rules;
    // A member's plan waits for its group, and a policy's if it has grown, as one does for approval.
    const approval = job.groupId || job.approvalOver !== null ? 'manual' : request.approval;
    this.#rules = rules;
    this.#options = { listed, fingerprints: keepsFingerprints({ ...request, approval }, store) };
    const { provider, client } = store;
    this.#facts = new FactCounter({ request, provider, versioning: job.versioning, nowMs: client.nowMs() });
    this.#spared = seesWhatStays(request) ? new Spared() : undefined;
  }

  /** `chosen` is in key order. */
  make(chosen: Entry[]): Entry[] {
    const held: Entry[] = [];
    const entries = chosen.map((item) => {
      const entry = planEntry(this.#rules, item, this.#options);
      if (!entry.held) this.#facts.add(item);
      else if (entry.held !== 'not_found') held.push(item);
      return entry;
    });
    this.#spared?.add(held);
    return entries;
  }

  /** Notes that of what was `seen`, all but `passed` stays. */
  spare(seen: Item[], passed: Item[]): void {
    this.#spared?.add(seen, passed);
  }

  /** What has been counted since the last call. It must be committed with those entries. */
  takeNotes(): StepNotes {
    return { facts: this.#facts.take(), spared: this.#spared?.take() };
  }
}

export function checkMaxKeys({ maxKeys }: JobRequest, found: number): void {
  if (maxKeys === undefined || found <= maxKeys) return;
  const detail = `The plan has at least ${found} entries, and maxKeys is ${maxKeys}. Nothing was deleted. Narrow the job, or raise maxKeys.`;
  throw new Halt('failed', { code: 'too_many_keys', detail });
}
