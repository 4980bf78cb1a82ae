import { until } from '../../support/processes.ts';
import type { Rig } from '../rig/rig.ts';

/** Posts as a careful client does: again while the service is away, but not after any other answer. */
export function insist({ api }: Rig, path: string, body?: unknown, headers = {}) {
  return until(`an answer to ${path}`, async () => {
    const reply = await api.request('POST', path, body, headers).catch(() => undefined);
    return reply?.status === 503 ? undefined : reply;
  });
}
