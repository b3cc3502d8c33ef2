import type { Awaitable } from '../../support/untyped.js';
import type { Draft } from '../changes/draft.js';
import type { Actor } from '../delegation/actor.js';
import { badArgument } from '../model/arguments.js';
import type { PolicyState } from './policy-state.js';

/** A state whose every change, also inside a transaction, is made through `through`. */
export function withWrites(
  state: PolicyState,
  through: <T>(draft: Draft, change: (draft: Draft) => Promise<T>) => Promise<T>,
  actor: Actor | undefined = state.actor,
): PolicyState {
  return {
    actor,
    grants: (userId, tenant, memo) => state.grants(userId, tenant, memo),
    tenantRoles: (tenant) => state.tenantRoles(tenant),
    snapshot: () => state.snapshot(),
    lookUp: (question) => state.lookUp(question),
    read: (query) => state.read(query),
    inspect: (question) => state.inspect((draft) => through(draft, question)),
    write: (change) => state.write((draft) => through(draft, change)),
    transaction: <T>(work: (state: PolicyState) => Awaitable<T>, manager?: Parameters<PolicyState['transaction']>[1]) =>
      state.transaction((inner) => work(withWrites(inner, through, actor)), manager),
  };
}

export function actingAs(state: PolicyState, actor: Actor): PolicyState {
  // Code that is handed a delegated service must not be able to step out of it.
  if (state.actor?.delegated) throw badArgument('This service already acts for a user, and cannot act for another.');
  return withWrites(state, (draft, change) => draft.actingAs(actor, change), actor);
}
