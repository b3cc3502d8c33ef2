import { badScope, type Path, repeatsKind } from '../model/scope-path.js';
import type { PolicyState } from '../state/policy-state.js';

const keepingTenants = new WeakSet<PolicyState>();

/** Whether the path may be a list of tenants, and the store has yet to be asked whether the app uses paths at all. */
export const mayListTenants = (state: PolicyState, path: Path): boolean =>
  repeatsKind(path) && !keepingTenants.has(state);

/**
 * `?tenant=victim&tenant=mine` makes a list of what an app takes for one scope, and as a path it would let the user's
 * access in one tenant hold in the other. An app whose store has no place for paths has not been told to guard against that.
 */
export async function refuseListOfTenants(state: PolicyState): Promise<void> {
  if (await state.read(async (reader) => reader.tenants?.keepsTenants())) return void keepingTenants.add(state);
  throw badScope(
    'The scope is a list with two scopes of one kind, which may be two tenants. Pass one scope. If a path is meant, ' +
      'give each entry a prefix of its own, as in ["acme", "project:9"], or create the tables for tenants.',
  );
}
