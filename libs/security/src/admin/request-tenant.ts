import { SecurityHttpException, type WebUser } from '../index.js';
import { badOption } from '../support/option-checks.js';
import type { RbacAdminOptions } from './admin.options.js';

type TenantOf = NonNullable<RbacAdminOptions['tenantOf']>;

const found = new WeakMap<object, Promise<string>>();

/** The app is asked once, so the tenant that a handler works in is the one in which the guard let the user in. */
export function requestTenant(tenantOf: TenantOf, request: object, user: WebUser): Promise<string> {
  if (!found.has(request)) found.set(request, ask(tenantOf, request, user));
  return found.get(request)!;
}

async function ask(tenantOf: TenantOf, request: object, user: WebUser): Promise<string> {
  const tenant = await tenantOf(request, user);
  if (tenant == null || tenant === '')
    throw new SecurityHttpException(403, 'ADMIN_NO_TENANT', 'This page is for one tenant, and the request names none.');
  if (typeof tenant === 'string' || typeof tenant === 'bigint' || Number.isSafeInteger(tenant)) return String(tenant);
  // A query parameter that is sent twice is a list, and that is the client's doing.
  if (Array.isArray(tenant))
    throw new SecurityHttpException(400, 'RBAC_INVALID_SCOPE', 'The tenant must be one scope.');
  throw badOption('RbacAdminModule: tenantOf', 'must give the id of the tenant, as a string or an integer');
}
