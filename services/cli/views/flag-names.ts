const PARAMETER =
  /"(?:[^"\\]|\\.)*"|&?\b(format|encoding|column|versionColumn|keyEncoding|header|delimiter|trim|uris|emptyVersion|lineEnd|hiddenRows)=/g;

/** The server's advice on a list names query parameters; here they are flags. Quoted text is a key, and stays. */
export function withFlagNames(detail: string): string {
  return detail.replace(PARAMETER, (whole, name: string | undefined) => {
    if (name === undefined) return whole;
    return `${whole.startsWith('&') ? ' ' : ''}--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}=`;
  });
}
