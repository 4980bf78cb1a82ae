const STORAGE_KEY = 'bucketsweep.token';

type Listener = (cause?: string) => void;
const listeners = new Set<Listener>();

/** The token lives in session storage, so it ends with the tab and no other site can make the browser send it. */
export function currentToken(): string | null {
  return sessionStorage.getItem(STORAGE_KEY);
}

export function keepToken(token: string): void {
  sessionStorage.setItem(STORAGE_KEY, token);
}

export function signOut(cause?: string): void {
  sessionStorage.removeItem(STORAGE_KEY);
  for (const listener of listeners) listener(cause);
}

export function onSignOut(listener: Listener): () => void {
  listeners.add(listener);
  return () => listeners.delete(listener);
}
