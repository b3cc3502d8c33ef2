import { append } from '../../support/append.js';
import type { Draft } from '../changes/draft.js';
import { type HeldPermission, listPermissions } from '../decision/held-permissions.js';
import type { Holding } from '../decision/holding.js';
import { closure, type Snapshot } from '../decision/snapshot.js';
import { groupByTenant } from '../decision/tenant-roles.js';
import { UserGrants } from '../decision/user-grants.js';
import type { RbacChange } from '../model/change.js';
import { homeOf, type Path } from '../model/scope-path.js';
import type { AssignmentRow } from '../store.interface.js';
import { readTenantRoles } from '../tenants/tenant-store.js';
import { Outcome } from './outcome.js';

/** What changes would do to one user in one scope, beyond what they do to that user in a wider one. */
export interface Impact {
  /** `null` where `everyone` is set. */
  userId: string | null;
  /** The entry is about the default roles, and so about all guests or all who are signed in. */
  everyone?: 'guests' | 'signedIn';
  tenant: string | null;
  scope: string | null;
  /** As they would be held: newly, or now without a condition. */
  gains: HeldPermission[];
  /** As they are held: they would be gone, or left only on a condition. */
  loses: HeldPermission[];
  /** As they would be held: still on a condition, but with other rules. */
  altered: HeldPermission[];
}

type Difference = Pick<Impact, 'gains' | 'loses' | 'altered'>;
const KINDS = ['gains', 'loses', 'altered'] as const;

/** By user and scope. It must be asked before the changes are written, and runs no rule. */
export async function impactOf(draft: Draft, changes: readonly RbacChange[]): Promise<Impact[]> {
  const before = await draft.snapshot();
  const outcome = new Outcome(before, draft.host.baseline, changes);
  const userIds = await usersConcerned(draft, before, outcome);
  const stored = new Map<string, AssignmentRow[]>();
  for (const row of await draft.readAssignments({ userIds })) append(stored, row.userId, row);
  const users = userIds.map((id) => ({
    id,
    old: stored.get(id) ?? [],
    rows: outcome.assignments(id, stored.get(id) ?? []),
  }));
  const tenants = [
    ...new Set(
      users.flatMap(({ old, rows }) => [...old, ...rows].flatMap((row) => (row.tenantRole ? row.tenant! : []))),
    ),
  ];
  const roles = groupByTenant(tenants, await readTenantRoles(draft.reader, { tenants }));
  const newRoles = new Map([...roles].map(([tenant, own]) => [tenant, outcome.roles(tenant, own)]));

  const impacts: Impact[] = [];
  const report = (who: Pick<Impact, 'userId' | 'everyone'>, path: Path, found: Difference): void => {
    if (KINDS.some((kind) => found[kind].length > 0))
      impacts.push({ ...who, tenant: path[0] ?? null, scope: path.at(-1) ?? null, ...found });
  };
  const compare = comparer();
  for (const [everyone, rows] of [['guests', null] as const, ['signedIn', []] as const])
    report(
      { userId: null, everyone },
      [],
      compare(new UserGrants(before, rows), new UserGrants(outcome.snapshot, rows), ''),
    );
  for (const { id, old, rows } of users) {
    const [had, has] = [new UserGrants(before, old), new UserGrants(outcome.snapshot, rows)];
    const on = (path: Path): Difference => {
      const [tenant = ''] = path;
      if (roles.has(tenant)) had.scoped?.useRoles(tenant, roles.get(tenant)!);
      if (roles.has(tenant)) has.scoped?.useRoles(tenant, newRoles.get(tenant)!);
      return compare(had.holdingIn(path), has.holdingIn(path), tenant);
    };
    const places = new Map([[], ...[...old, ...rows].map(homeOf)].map((path) => [path.join('\0'), path]));
    for (const key of [...places.keys()].sort()) {
      const path = places.get(key)!;
      report({ userId: id }, path, beyond(on(path), path.length > 0 ? on(path.slice(0, -1)) : undefined));
    }
  }
  return impacts;
}

/** Those whose assignments change, and the holders of all that lies above a change. */
async function usersConcerned(draft: Draft, before: Snapshot, outcome: Outcome): Promise<string[]> {
  const above = [before, outcome.snapshot].flatMap((snapshot) =>
    closure(snapshot.nodesOf([...outcome.touched]), 'parents'),
  );
  const itemNames = [...new Set(above.map((node) => node.item.name))];
  const containing = await readTenantRoles(draft.reader, { containing: itemNames });
  const tenants = new Set([...outcome.byTenant.keys(), ...containing.map((role) => role.tenant)]);
  const holders = await draft.readAssignments({ itemNames, tenantRole: false });
  const tenant = tenants.size === 1 ? [...tenants][0] : undefined;
  const members = tenants.size === 0 ? [] : await draft.readAssignments({ tenant, tenantRole: true });
  const rows = [...holders, ...members.filter((row) => tenants.has(row.tenant!))];
  return [...new Set([...outcome.byUser.keys(), ...rows.map((row) => row.userId)])].sort();
}

/** Many users hold the same, so each pair of holdings is compared once. */
function comparer(): (had: Holding, has: Holding, tenant: string) => Difference {
  const known = new Map<string, Difference>();
  const describe = (holding: Holding, tenant: string): unknown => [
    holding.baseline === holding.snapshot.guest,
    holding.assigned.map((node) => node.id),
    holding.tenantRoles.map((role) => [tenant, role.name]),
  ];
  return (had, has, tenant) => {
    const key = JSON.stringify([describe(had, tenant), describe(has, tenant)]);
    return known.get(key) ?? known.set(key, difference(had, has)).get(key)!;
  };
}

function difference(...holdings: [Holding, Holding]): Difference {
  const [had, has] = holdings.map(
    (holding) => new Map(listPermissions({ holding, limit: undefined }).map((held) => [held.name, held])),
  ) as [Map<string, HeldPermission>, Map<string, HeldPermission>];
  const exceeds = (held: HeldPermission, other?: HeldPermission): boolean => !other || (held.always && !other.always);
  const hasOtherRules = (held: HeldPermission, other?: HeldPermission): boolean =>
    other?.always === false && !held.always && held.rules.join('\0') !== other.rules.join('\0');
  return {
    gains: [...has.values()].filter((held) => exceeds(held, had.get(held.name))),
    loses: [...had.values()].filter((held) => exceeds(held, has.get(held.name))),
    altered: [...has.values()].filter((held) => hasOtherRules(held, had.get(held.name))),
  };
}

function beyond(found: Difference, wider: Difference | undefined): Difference {
  const [gains, loses, altered] = KINDS.map((kind) => {
    const told = new Set(wider?.[kind].map(({ name, always }) => `${always} ${name}`));
    return found[kind].filter(({ name, always }) => !told.has(`${always} ${name}`));
  }) as [HeldPermission[], HeldPermission[], HeldPermission[]];
  return { gains, loses, altered };
}
