import { setTimeout as sleep } from 'node:timers/promises';
import { LEASE_MS } from '../../../db/work/tasks.ts';
import type { Launched } from '../../support/processes.ts';
import type { Random } from '../../support/random.ts';
import { freeze } from '../rig/freeze.ts';
import type { Rig } from '../rig/rig.ts';

/** Long enough for another worker to take the task and finish it. */
export const FREEZE_MS = LEASE_MS + 4000;

export interface Scene {
  rig: Rig;
  /** The process whose request is at the store, unanswered. */
  sender: Launched;
  /** Kills a process at once, and starts another of its kind. */
  replace(victim: Launched): Promise<void>;
  /** Keeps the run from ending before `work` has, without holding up the next strike. */
  meanwhile(work: Promise<unknown>): void;
  /** Sends an action for the job that the request belongs to. */
  act(action: 'pause' | 'resume' | 'cancel'): Promise<void>;
}

/** Each does its harm before its first `await`, while the request waits, and ends when the harm is mended. */
export const STRIKES = {
  kill: ({ sender, replace }) => replace(sender),
  killApi: ({ rig, replace }) => replace(rig.processes.launched.findLast(({ name }) => name === 'api') as Launched),
  async killWithPostgres({ rig, sender, replace }) {
    rig.processes.signalPostgres('SIGKILL');
    await replace(sender);
  },
  async freeze({ sender, meanwhile }) {
    await freeze(sender);
    meanwhile(sleep(FREEZE_MS).then(() => sender.signal('SIGCONT')));
  },
  crashPostgres: async ({ rig }) => void rig.processes.signalPostgres('SIGQUIT'),
  async cutPostgres({ rig }) {
    rig.postgres?.cut();
    await sleep(1500);
    rig.postgres?.mend();
  },
  restartRedis: ({ rig }) => rig.restartRedis(),
  pause: ({ act }) => act('pause').then(() => act('resume')),
  cancel: ({ act }) => act('cancel'),
} satisfies Record<string, (scene: Scene) => Promise<void>>;

export type Strike = keyof typeof STRIKES;
export type Layout = 'scaled' | 'embedded';

const KILLS: Record<Layout, Strike[]> = {
  scaled: ['kill', 'kill', 'kill', 'kill', 'killApi'],
  embedded: ['kill', 'kill', 'kill', 'killWithPostgres'],
};
const OTHERS: Record<Layout, Strike[]> = {
  scaled: ['cutPostgres', 'restartRedis', 'pause', 'cancel'],
  embedded: ['crashPostgres', 'pause', 'cancel'],
};

/** `kills` kills, with a freeze and some other trouble among them. */
export function drawStrikes(layout: Layout, kills: number, random: Random): Strike[] {
  const strikes = Array.from({ length: kills }, () => random.pick(KILLS[layout]));
  const others = Array.from({ length: Math.ceil(kills / 3) }, () => random.pick(OTHERS[layout]));
  for (const other of ['freeze', ...others] as Strike[]) strikes.splice(random.between(0, strikes.length), 0, other);
  return strikes;
}
