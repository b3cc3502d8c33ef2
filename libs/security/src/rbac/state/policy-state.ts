import type { Awaitable } from '../../support/untyped.js';
import type { Draft } from '../changes/draft.js';
import type { Snapshot } from '../decision/snapshot.js';
import type { TenantRoles } from '../decision/tenant-roles.js';
import type { UserGrants } from '../decision/user-grants.js';
import type { Actor } from '../delegation/actor.js';
import type { Graph } from '../model/graph.js';
import type { UserId } from '../model/identifiers.js';
import type { AppTransaction, RbacStoreReader } from '../store.interface.js';

/** Where a service reads and writes: the committed policy, or one open transaction. */
export interface PolicyState {
  readonly actor?: Actor;
  /** For paths that start at `tenant`. Throws if the id is bad. `memo` stands for the request. */
  grants(userId: UserId | null, tenant: string | null, memo?: object): Awaitable<UserGrants>;
  tenantRoles(tenant: string): Awaitable<TenantRoles>;
  snapshot(): Promise<Snapshot>;
  /** For questions about a few items, which need no compiled hierarchy. */
  lookUp<T>(question: (graph: Graph) => Promise<T>): Promise<T>;
  read<T>(query: (reader: RbacStoreReader) => Promise<T>): Promise<T>;
  /** Like `read`, for questions that changes ask too. It never answers from the cache. */
  inspect<T>(question: (draft: Draft) => Promise<T>): Promise<T>;
  write<T>(change: (draft: Draft) => Promise<T>): Promise<T>;
  transaction<T>(work: (state: PolicyState) => Awaitable<T>, manager?: AppTransaction): Promise<T>;
}
