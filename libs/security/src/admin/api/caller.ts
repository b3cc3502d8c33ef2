import type { IdentityLimit, RbacService, ScopedRbac, WebUser } from '../../index.js';

/** Who is calling the API, and which part of the policy they are working on. */
export interface Caller {
  user: WebUser;
  /** What `user.limitOf` says of them. */
  limit: IdentityLimit | undefined;
  /** With the caller as its actor. */
  rbac: RbacService;
  /** `null` for the whole policy. */
  tenant: string | null;
  /** They are on the tenant's own page, and not an operator who has chosen to look at it. */
  isConfined: boolean;
}

/** A limited key must not hand out, to itself or to an accomplice, what it is kept from. */
export const actingAs = (rbac: RbacService, { user, limit, isConfined }: Omit<Caller, 'rbac'>): RbacService =>
  isConfined || limit ? rbac.as(user.id!, { limit }) : rbac.recordedAs(user.id!);

export const isCaller = ({ user }: Caller, userId: string | number | null): boolean =>
  userId !== null && String(userId) === String(user.id);

/** The reads that are the same for the whole policy and for one tenant. */
export const visibleTo = ({
  rbac,
  tenant,
}: Caller): Pick<ScopedRbac, 'findAssignments' | 'countAssignments' | 'getHistory'> =>
  tenant === null ? rbac : rbac.in(tenant);

/** The scope that a request names, as a path that cannot start in another tenant. */
export function scopeFor({ tenant }: Caller, scope: string | number | null = null): string | number | null | string[] {
  if (tenant === null) return scope;
  return scope === null || String(scope) === tenant ? [tenant] : [tenant, String(scope)];
}
