import type { Awaitable } from '../../support/untyped.js';
import type { UserId } from '../model/identifiers.js';
import { holdsFrom, type Path } from '../model/scope-path.js';
import type { PolicyState } from '../state/policy-state.js';
import type { AssignmentRow } from '../store.interface.js';
import type { Holding } from './holding.js';
import type { UserGrants } from './user-grants.js';

/** What a user holds on some paths. Each list that is present must be met. */
export interface Share {
  holding: Holding;
  /** The path has one of these. */
  scopes?: readonly string[];
  /** The path starts at one of these. */
  starts?: readonly string[];
}

export function sharesBelow(
  state: PolicyState,
  userId: UserId | null,
  grants: UserGrants,
  path: Path,
): Awaitable<Share[]> {
  const [start] = path;
  if (start === undefined) return sharesAnywhere(state, userId, grants);
  return grants.scoped?.shares(path, start, (row) => !path.includes(row.scope!) && holdsFrom(row, start)) ?? [];
}

/** Without a path, each record has a start of its own, and an assignment that has a tenant holds from only some. */
async function sharesAnywhere(
  state: PolicyState,
  userId: UserId | null,
  { scoped, snapshot }: UserGrants,
): Promise<Share[]> {
  if (!scoped) return [];
  const sharesIn = async (tenant: string): Promise<Share[]> => {
    // Grants vouch for the roles of only the tenant that they were asked for.
    const grants = scoped.rolesOf(tenant) ? await state.grants(userId, tenant) : { scoped, snapshot };
    // The ids of another snapshot would stand for other items.
    if (!grants.scoped || grants.snapshot !== snapshot) return [];
    const shares = grants.scoped.shares([], tenant, (row) => row.tenant === tenant);
    return shares.map(({ holding, scopes }) => ({
      holding,
      starts: [tenant],
      ...(!scopes.includes(tenant) && { scopes }),
    }));
  };
  return [
    ...scoped.shares([], null, (row) => row.tenant === undefined),
    ...scoped.shares([], null, alsoHoldsAlone).map(({ holding, scopes }) => ({ holding, starts: scopes })),
    ...(await Promise.all(scoped.boundTenants().map(sharesIn))).flat(),
  ];
}

const alsoHoldsAlone = (row: AssignmentRow): boolean =>
  row.tenant !== undefined && row.tenant !== row.scope && holdsFrom(row, row.scope);
