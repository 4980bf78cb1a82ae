import { currentToken, signOut } from './session.ts';

export type Query = Record<string, string | string[] | undefined>;

export interface List<Item> {
  items: Item[];
  nextCursor: string | null;
}

export class ApiError extends Error {
  /** Zero when no reply came. */
  readonly status: number;
  readonly code: string;

  constructor(status: number, code: string, detail: string) {
    super(detail);
    this.status = status;
    this.code = code;
  }
}

/** Whether asking again could give another answer. */
export function isPassing(error: unknown): boolean {
  return !(error instanceof ApiError) || error.status === 0 || error.status >= 500;
}

/** Leaves out empty values, and changes no others. */
export function withQuery(path: string, query: Query): string {
  const search = new URLSearchParams(
    Object.entries(query).flatMap(([name, values]) =>
      [values].flat().flatMap((value) => (value ? [[name, value]] : [])),
    ),
  );
  return search.size > 0 ? `${path}?${search}` : path;
}

/** Resolves only with a successful reply. */
export async function send(path: string, init: RequestInit = {}, token = currentToken()): Promise<Response> {
  const headers = { ...init.headers, ...(token && { Authorization: `Bearer ${token}` }) };
  const response = await fetch(path, { ...init, headers }).catch(() => {
    init.signal?.throwIfAborted();
    throw new ApiError(0, 'unreachable', 'The server did not answer. Check that it is running and can be reached.');
  });
  if (response.ok) return response;
  if (response.status === 401 && token === currentToken()) signOut('The server no longer accepts your token.');
  // A proxy's error page is not a problem document.
  const problem: { code?: string; detail?: string } | null = await response.json().catch(() => null);
  throw new ApiError(
    response.status,
    problem?.code ?? 'unexpected_reply',
    problem?.detail ?? `The server answered with status ${response.status}. Try again.`,
  );
}

export async function get<Reply>(path: string, signal?: AbortSignal): Promise<Reply> {
  return (await send(path, { signal })).json();
}

/** With the same `intent`, sending the same request again after a lost reply makes no second job. */
export async function post<Reply>(path: string, body: object, intent: Intent): Promise<Reply> {
  const text = JSON.stringify(body);
  const headers = { 'Content-Type': 'application/json', 'Idempotency-Key': intent.keyFor(path + text) };
  return (await send(path, { method: 'POST', body: text, headers })).json();
}

/** Gives one idempotency key for as long as a request stays the same. */
export class Intent {
  private last = { request: '', key: '' };

  keyFor(request: string): string {
    // randomUUID is missing on a page served over plain HTTP.
    if (request !== this.last.request)
      this.last = { request, key: crypto.getRandomValues(new Uint32Array(4)).join('-') };
    return this.last.key;
  }
}
