import { useRef, useState } from 'preact/hooks';

export interface Task {
  busy: boolean;
  error?: Error;
  /** Does nothing while earlier work goes on, so a double click acts once. */
  run: (work: () => Promise<void>) => void;
}

export function useTask(): Task {
  const [state, setState] = useState<Omit<Task, 'run'>>({ busy: false });
  const running = useRef(false);
  function run(work: () => Promise<void>): void {
    if (running.current) return;
    running.current = true;
    setState({ busy: true });
    const end = (error?: Error): void => {
      running.current = false;
      // An abort is the person's own choice.
      setState({ busy: false, error: error?.name === 'AbortError' ? undefined : error });
    };
    work().then(() => end(), end);
  }
  return { ...state, run };
}
