import { useEffect, useState } from 'preact/hooks';

export interface Route {
  section: string;
  id?: string;
  query: URLSearchParams;
}

/** Reads `#/section/id?query`. A fragment never reaches the server, so a key in it stays out of access logs. */
export function useRoute(): Route {
  const [hash, setHash] = useState(location.hash);
  useEffect(() => {
    const follow = (): void => setHash(location.hash);
    follow();
    addEventListener('hashchange', follow);
    return () => removeEventListener('hashchange', follow);
  }, []);
  const [path = '', ...search] = hash.split('?');
  const [, section, id] = path.split('/');
  return { section: section ?? '', id, query: new URLSearchParams(search.join('?')) };
}
