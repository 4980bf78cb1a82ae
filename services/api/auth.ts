import { createHash, timingSafeEqual } from 'node:crypto';
import type { TokenConfig } from '../../shared/config/schema.ts';
import { Problem } from '../../shared/jobs/problem.ts';
import { type Caller, hasRole, type Role } from '../../shared/jobs/roles.ts';

const digest = (text: string): Buffer => createHash('sha256').update(text).digest();

/** Returns the function that names the caller behind an Authorization header. */
export function authenticator(tokens: () => TokenConfig[]): (header: string | undefined) => Caller {
  return (header) => {
    const token = /^Bearer +(\S+)$/i.exec(header ?? '')?.[1];
    if (!token) throw new Problem('unauthenticated', 'Send a token in the header "Authorization: Bearer TOKEN".');
    // Digests have one length and every token is tried, so the time taken tells nothing.
    const offered = digest(token);
    const known = tokens().map(({ token, ...caller }) => ({ digest: digest(token), caller }));
    const [match] = known.filter((candidate) => timingSafeEqual(candidate.digest, offered));
    if (!match)
      throw new Problem('unauthenticated', 'The token is not one of this server’s. Check it, or ask for one.');
    return match.caller;
  };
}

export function requireRole(caller: Caller, role: Role, action = 'This'): void {
  if (hasRole(caller, role)) return;
  throw new Problem('forbidden', `${action} needs the ${role} role, and token ${caller.name} is ${caller.role}.`);
}
