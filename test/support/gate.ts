/** Holds the sandbox's requests of one kind, so that a test can act while they are in flight. They then meet `fault`. */
export function holdRequests(sandbox, matches: (request) => boolean, fault?: object) {
  let open: () => void = () => undefined;
  let arrive: () => void = () => undefined;
  const opened = new Promise<void>((resolve) => {
    open = resolve;
  });
  const reached = new Promise<void>((resolve) => {
    arrive = resolve;
  });
  sandbox.intercept((request) => {
    if (!matches(request)) return undefined;
    arrive();
    return opened.then(() => fault);
  });
  return { reached, open };
}

/** Gives each fault in turn to the requests of one kind, and lets the rest through. */
export function faultInTurn(sandbox, operation: string, ...faults) {
  sandbox.intercept((request) => (request.operation === operation ? faults.shift() : undefined));
}

export const isBatch = (request) => request.operation === 'deleteBatch';
