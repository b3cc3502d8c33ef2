import { Option } from 'commander';
import type { RbacService, ScopedRbac, ScopePath } from '../index.js';
import { collect } from './arguments.js';

export interface PlaceOptions {
  tenant?: string;
  scope?: string[];
}

export const tenantOption = (description: string): Option => new Option('--tenant <id>', description);

export const scopeOption = (description: string): Option =>
  new Option('--scope <scope>', `${description}; after --tenant, each one is a step of a path`).argParser(collect);

export const rbacIn = (rbac: RbacService, tenant: string | undefined): RbacService | ScopedRbac =>
  tenant === undefined ? rbac : rbac.in(tenant);

/** `--tenant acme --scope project:9` is the path `['acme', 'project:9']`. Without a tenant, the last `--scope` counts. */
export function scopeIn({ tenant, scope = [] }: PlaceOptions): { scope?: ScopePath } {
  if (tenant !== undefined) return { scope: [tenant, ...scope] };
  return scope.length > 0 ? { scope: scope.at(-1) } : {};
}

/** As an assignment there would have it. */
export const placeIn = ({ tenant, scope = [] }: PlaceOptions): { tenant?: string; scope: string | null } => ({
  tenant,
  scope: scope.at(-1) ?? tenant ?? null,
});
