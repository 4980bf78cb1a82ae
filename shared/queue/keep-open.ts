const REOPEN_MS = 1000;

interface Openable {
  waitUntilReady(): Promise<unknown>;
  close(): Promise<void>;
}

export interface KeptOpen<Part> {
  current(): Part;
  close(): Promise<void>;
}

/** BullMQ remembers for good that its first connection failed, so such a queue or worker is replaced. */
export function keepOpen<Part extends Openable>(open: () => Part): KeptOpen<Part> {
  let closed = false;
  let timer: NodeJS.Timeout | undefined;
  const attempt = (): Part => {
    const opened = open();
    opened.waitUntilReady().catch(() => {
      if (closed) return;
      timer = setTimeout(() => {
        opened.close().catch(() => undefined);
        part = attempt();
      }, REOPEN_MS);
    });
    return opened;
  };
  let part = attempt();

  return {
    current: () => part,
    close() {
      closed = true;
      clearTimeout(timer);
      return part.close();
    },
  };
}
