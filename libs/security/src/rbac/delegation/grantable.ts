import { resolveName } from '../changes/assignment-changes.js';
import type { Draft } from '../changes/draft.js';
import { NO_ROLES } from '../decision/tenant-roles.js';
import { isForOtherTenant } from '../model/identity-limit.js';
import { byName, type Item } from '../model/item.js';
import type { Path } from '../model/scope-path.js';
import { Authority, type Power } from './authority.js';

/** An item that an actor can hand out. */
export interface Grantable {
  name: string;
  type: Item['type'];
  /** Whether it is one of the tenant's own roles. */
  tenantRole: boolean;
  /** The latest `expiresAt` that the actor can give; `null` if none is needed. */
  until: Date | null;
}

/** Whether `assign` would be allowed. Without an actor to hold it against, that is whether the item exists. */
export async function canGrant(
  draft: Draft,
  name: string,
  path: Path,
  expiresAt: number | null,
  ownFirst: boolean,
): Promise<boolean> {
  const kind = await resolveName(draft, await draft.snapshot(), name, path[0], ownFirst);
  const { actor } = draft;
  if (kind === undefined || !actor?.delegated) return kind !== undefined;
  if (actor.id === null || isForOtherTenant(actor.limit, path[0])) return false;
  const authority = await Authority.of(draft, actor.id, actor.limit);
  const power = await authority.on(path, expiresAt ?? Infinity);
  return kind === 'shared' ? power.coversItem(name) : power.coversRole(name, await authority.rolesOf(path[0]!));
}

/** By name. */
export async function listGrantable(draft: Draft, path: Path): Promise<Grantable[]> {
  const { actor } = draft;
  if (actor?.id === null || isForOtherTenant(actor?.limit, path[0])) return [];
  const roles = path[0] === undefined ? NO_ROLES : await draft.rolesOf(path[0]);
  const shared = (await draft.snapshot()).nodes.map(({ item }) => item).filter(({ name }) => !roles.rows.has(name));
  const all: Grantable[] = [
    ...shared.map(({ name, type }) => ({ name, type, tenantRole: false, until: null })),
    ...[...roles.rows.keys()].map((name) => ({ name, type: 'role' as const, tenantRole: true, until: null })),
  ].sort(byName);
  if (!actor?.delegated) return all;

  const authority = await Authority.of(draft, actor.id, actor.limit);
  const powers: [number, Power][] = [];
  for (const end of authority.ends.toReversed()) powers.push([end, await authority.on(path, end)]);
  return all.flatMap((entry) => {
    const { name, tenantRole } = entry;
    const [end] =
      powers.find(([, power]) => (tenantRole ? power.coversRole(name, roles) : power.coversItem(name))) ?? [];
    return end === undefined ? [] : { ...entry, until: end === Infinity ? null : new Date(end) };
  });
}
