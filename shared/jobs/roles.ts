/** Each role can do everything that the ones before it can. */
export const ROLES = ['viewer', 'operator', 'approver', 'admin'] as const;
export type Role = (typeof ROLES)[number];

export interface Caller {
  name: string;
  role: Role;
  /** Undefined means every store. */
  stores?: string[];
}

export function hasRole(caller: Pick<Caller, 'role'>, role: Role): boolean {
  return ROLES.indexOf(caller.role) >= ROLES.indexOf(role);
}

export function seesStore(caller: Caller, store: string): boolean {
  return caller.stores?.includes(store) ?? true;
}
