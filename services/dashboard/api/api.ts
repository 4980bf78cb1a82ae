import { type Client, createClient, type Fetch } from '../../../shared/client/index.ts';
import { currentToken, signOut } from './session.ts';

const signingOut: Fetch = async (url, init) => {
  const response = await fetch(url, init);
  // A late refusal of an earlier token, or of one that is only being tried, ends no session.
  if (response.status === 401 && init.headers.authorization === `Bearer ${currentToken()}`)
    signOut('The server no longer accepts your token.');
  return response;
};

/** It tries nothing twice: a page says at once that it is out of date, and a person decides to send a change again. */
export function clientWith(token: string | (() => string)): Client {
  return createClient({ url: '.', token, fetch: signingOut, retryForMs: 0 });
}

export const api = clientWith(() => currentToken() ?? '');
