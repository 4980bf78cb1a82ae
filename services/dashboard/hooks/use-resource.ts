import { useCallback, useEffect, useState } from 'preact/hooks';
import { BucketsweepError } from '../../../shared/client/index.ts';

const RETRY_MS = 2000;

type Load<Data> = (signal: AbortSignal) => Promise<Data>;

export interface Resource<Data> {
  /** Stays through a failed refresh, beside the error. */
  data?: Data;
  error?: Error;
  reload: () => void;
}

export interface Refresh<Data> {
  /** The pause between loads. Without it, there is one load. */
  everyMs?: number;
  until?: (data: Data) => boolean;
  /** A change loads again, while the data on show stays. */
  revision?: string;
  /** It is too costly to try again unasked, even while the server is only away. */
  once?: boolean;
}

/** Loads whenever the `inputs` of `loadNow` change, and never gives the result for earlier ones. */
export function useResource<Data>(
  loadNow: Load<Data>,
  inputs: unknown[],
  { everyMs, until, revision, once }: Refresh<Data> = {},
): Resource<Data> {
  const load = useCallback(loadNow, inputs);
  const [result, setResult] = useState<{ load?: Load<Data>; data?: Data; error?: Error }>({});
  const [reloads, setReloads] = useState(0);

  useEffect(() => {
    const stop = new AbortController();
    let timer: ReturnType<typeof setTimeout> | undefined;
    async function read(): Promise<void> {
      try {
        const data = await load(stop.signal);
        if (stop.signal.aborted) return;
        setResult({ load, data });
        if (everyMs && !until?.(data)) timer = setTimeout(read, everyMs);
      } catch (error) {
        if (stop.signal.aborted) return;
        setResult((last) => ({ load, data: last.load === load ? last.data : undefined, error: error as Error }));
        if (!once && (everyMs ? isPassing(error) : isAway(error))) timer = setTimeout(read, RETRY_MS);
      }
    }
    void read();
    return () => {
      stop.abort();
      clearTimeout(timer);
    };
  }, [load, everyMs, until, revision, once, reloads]);

  const { data, error } = result.load === load ? result : {};
  return { data, error, reload: () => setReloads((count) => count + 1) };
}

/** Whether asking again could give another answer. */
function isPassing(error: unknown): boolean {
  return !(error instanceof BucketsweepError) || error.transient || error.status >= 500;
}

function isAway(error: unknown): boolean {
  return error instanceof BucketsweepError && error.transient;
}
