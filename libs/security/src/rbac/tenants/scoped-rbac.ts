import { andThen, isPending } from '../../support/awaitable.js';
import type { Awaitable } from '../../support/untyped.js';
import * as assignments from '../changes/assignment-changes.js';
import { exportTenant } from '../changes/export-policy.js';
import {
  checkImport,
  type ImportData,
  type ImportOptions,
  importPolicy,
  type ImportResult,
} from '../changes/import-policy.js';
import type { Condition } from '../conditions/condition.js';
import type { Explanation } from '../decision/explain.js';
import type { HeldPermission } from '../decision/held-permissions.js';
import type { ActorOptions } from '../delegation/actor.js';
import { canGrant, type Grantable, listGrantable } from '../delegation/grantable.js';
import type { ConditionOptions } from '../filter/filter.interface.js';
import type { HistoryEntry } from '../history/entry.js';
import { type HistoryQuery, readHistory } from '../history/read-history.js';
import type { Preview } from '../impact/preview.js';
import { checkKeys } from '../model/arguments.js';
import { type Assignment, type AssignOptions, expiryTime } from '../model/assignment.js';
import { nameOf, type UserId } from '../model/identifiers.js';
import { byName, type ItemRef } from '../model/item.js';
import type { RuleParams } from '../model/rule.js';
import { badScope, type Path, type ScopePath } from '../model/scope-path.js';
import type { Policy } from '../policy/define-policy.js';
import type { SyncOptions, SyncResult } from '../policy/sync.js';
import * as queries from '../queries/assignment-queries.js';
import type { AssignmentQuery } from '../queries/assignment-queries.js';
import type { PageOptions } from '../queries/page.js';
import type { RbacService } from '../rbac.service.js';
import type { AssignmentFilter, PolicyData } from '../store.interface.js';
import { outside } from './outside.js';
import { type ScopedCheckOptions, checkOptionsAt, inLastScope, type Here, type Place, assignmentsAt } from './place.js';
import { type TenantRole, toTenantRole } from './role-changes.js';
import * as edits from './role-edits.js';
import * as tenants from './tenant-changes.js';
import type { RoleDefinition } from './tenant-changes.js';
import { readTenantRoles } from './tenant-store.js';

type Expiry = Pick<AssignOptions, 'expiresAt'>;

/**
 * Access in one tenant, or on a path inside one, as `rbac.in()` and `user.rbac` give it. Nothing that it does reaches
 * another tenant. This class only names the operations.
 *
 * @example
 * const acme = rbac.in('acme');
 * await acme.defineRole('Support', { children: ['task.read'] });
 * await acme.as(ownerId).assign('Support', 7);
 */
export class ScopedRbac {
  /** A function, as a request's scope and limit may take a query to find. */
  readonly #place: () => Awaitable<Place>;

  /** @internal */
  constructor(place: () => Awaitable<Place>) {
    this.#place = place;
  }

  /** The same methods, whose changes are refused unless this user could hand out all that they confer or take away. */
  as(userId: UserId, options?: ActorOptions): ScopedRbac {
    return this.#derive(({ rbac, path }) => ({ rbac: rbac.as(userId, options), path }));
  }

  /** The same actor in another scope. The path is given whole, from its tenant down. */
  in(scope: ScopePath): ScopedRbac {
    return this.#derive(({ rbac }) => rbac.in(scope).#place());
  }

  /** Makes a role of the tenant's own, or replaces its description and children. Its assignments stay. */
  async defineRole(name: string, definition: RoleDefinition = {}): Promise<TenantRole> {
    const { state, tenant } = await this.#tenant();
    return state.write((draft) => tenants.defineRole(draft, tenant, name, definition));
  }

  /** @internal `defineRole` for a role that must be new. */
  async addRole(name: string, description?: string | null): Promise<TenantRole> {
    const { state, tenant } = await this.#tenant();
    return state.write((draft) => edits.addRole(draft, tenant, name, description));
  }

  /** @internal `rbac.addChild` for one of the tenant's own roles. */
  async addChild(parent: string, child: string): Promise<void> {
    const { state, tenant } = await this.#tenant();
    return state.write((draft) => edits.addChild(draft, tenant, parent, child));
  }

  /** @internal `rbac.removeChild` for one of the tenant's own roles. */
  async removeChild(parent: string, child: string): Promise<boolean> {
    const { state, tenant } = await this.#tenant();
    return state.write((draft) => edits.removeChild(draft, tenant, parent, child));
  }

  /** Removes one of the tenant's own roles, with its assignments. `false` if there was none. */
  async removeRole(role: ItemRef): Promise<boolean> {
    const { state, tenant } = await this.#tenant();
    return state.write((draft) => tenants.removeRole(draft, tenant, nameOf(role)));
  }

  /** The tenant's own roles, by name. */
  async getRoles(): Promise<TenantRole[]> {
    const { state, tenant } = await this.#tenant();
    return (await state.read((reader) => readTenantRoles(reader, { tenants: [tenant] })))
      .map(toTenantRole)
      .sort(byName);
  }

  async getRole(role: ItemRef): Promise<TenantRole | null> {
    return (await this.getRoles()).find(({ name }) => name === nameOf(role)) ?? null;
  }

  /** Gives the user one of the tenant's roles or a shared item, in the last scope of the path. */
  async assign(item: ItemRef, userId: UserId, options: Expiry = {}): Promise<Assignment> {
    checkKeys(options, ['expiresAt']);
    const { state, scope } = await this.#here();
    const wanted = assignments.newAssignment(nameOf(item), userId, { ...options, scope });
    return state.write((draft) => assignments.assign(draft, wanted, true));
  }

  /** Removes the assignment in the last scope of the path. `false` if there was none. */
  async revoke(item: ItemRef, userId: UserId): Promise<boolean> {
    const here = await this.#here();
    return revoke(here, { ...assignments.filterForItem(nameOf(item), userId, {}), ...inLastScope(here) });
  }

  /** Takes the user out of the tenant with all its paths, or out of the last scope of a longer path. */
  async revokeAll(userId: UserId): Promise<boolean> {
    const here = await this.#here();
    return revoke(here, { ...assignments.filterForUser(userId, {}), ...assignmentsAt(here) });
  }

  /** Removes the tenant: its roles and all its assignments. On a longer path, only the assignments in the last scope. */
  async removeAll(): Promise<void> {
    const here = await this.#tenant();
    if (here.path.length > 1) await revoke(here, inLastScope(here));
    else await here.state.write((draft) => tenants.removeTenant(draft, here.tenant));
  }

  /** `rbac.checkAccess` on this path. */
  async checkAccess(
    userId: UserId | null,
    item: ItemRef,
    params?: RuleParams,
    options?: ScopedCheckOptions,
  ): Promise<boolean> {
    const here = await this.#here();
    return here.rbac.checkAccess(userId, item, params, checkOptionsAt(here, options));
  }

  /** `rbac.explain` on this path. */
  async explain(
    userId: UserId | null,
    item: ItemRef,
    params?: RuleParams,
    options?: ScopedCheckOptions,
  ): Promise<Explanation> {
    const here = await this.#here();
    return here.rbac.explain(userId, item, params, checkOptionsAt(here, options));
  }

  /** `rbac.listPermissions` on this path. */
  async listPermissions(userId: UserId | null, options?: ScopedCheckOptions): Promise<HeldPermission[]> {
    const here = await this.#here();
    return here.rbac.listPermissions(userId, checkOptionsAt(here, options));
  }

  /** `rbac.condition` on this path. */
  async condition(userId: UserId | null, item: ItemRef, options?: Omit<ConditionOptions, 'scope'>): Promise<Condition> {
    const here = await this.#here();
    return here.rbac.condition(userId, item, checkOptionsAt(here, options, ['params', 'subject', 'scopeColumns']));
  }

  /** Whether the actor may `assign` the item here: for good, or until `expiresAt`. */
  async canGrant(item: ItemRef, options: Expiry = {}): Promise<boolean> {
    checkKeys(options, ['expiresAt']);
    const { state, path } = await this.#here();
    return state.inspect((draft) => canGrant(draft, nameOf(item), path, expiryTime(options.expiresAt), true));
  }

  /** All that the actor may hand out here, and until when. */
  async getGrantable(): Promise<Grantable[]> {
    const { state, path } = await this.#here();
    return state.inspect((draft) => listGrantable(draft, path));
  }

  /** A page of the assignments of the tenant with all its paths, or of the last scope of a longer path. */
  async findAssignments(query: AssignmentQuery & PageOptions = {}): Promise<Assignment[]> {
    const here = await this.#here();
    return queries.findAssignments(here.state, query, assignmentsAt(here));
  }

  /** How many assignments `findAssignments` has for the query, over all pages. */
  async countAssignments(query: AssignmentQuery = {}): Promise<number> {
    const here = await this.#here();
    return queries.countAssignments(here.state, query, assignmentsAt(here));
  }

  /** The history of the tenant, or of the last scope of a longer path, newest first. */
  async getHistory(query: HistoryQuery = {}): Promise<HistoryEntry[]> {
    const { state, path } = await this.#here();
    const place = { ...(path.length > 0 && { tenant: path[0] }), ...(path.length > 1 && { scope: path.at(-1) }) };
    return readHistory(state, query, place);
  }

  /** The tenant's roles and the assignments that `findAssignments` has. The lists of shared things are empty. */
  async export(): Promise<PolicyData> {
    const here = await this.#tenant();
    return here.state.write((draft) => exportTenant(draft, here.tenant, assignmentsAt(here)));
  }

  /** `rbac.import` for the tenant's roles and assignments. A row that names no tenant and no scope belongs here. */
  async import(data: ImportData, options: ImportOptions = {}): Promise<ImportResult> {
    checkImport(data, options);
    const { state, path } = await this.#here();
    return state.write((draft) => importPolicy(draft, data, options, path));
  }

  /** `rbac.sync`, for `user.rbac` in a request without a scope. Inside a tenant it is refused. */
  async sync(policy: Policy, options?: SyncOptions): Promise<SyncResult> {
    const { rbac, state, path } = await this.#here();
    if (path.length > 0) throw outside(state.actor, path, 'the shared policy');
    return rbac.sync(policy, options);
  }

  /** `rbac.preview` for one change here. */
  async preview(change: (rbac: ScopedRbac) => unknown): Promise<Preview> {
    const { rbac, path } = await this.#here();
    return rbac.preview(inPlace(change, path));
  }

  /** `rbac.transaction`, whose callback is given this path and actor. */
  async transaction<T>(
    work: (rbac: ScopedRbac) => T | Promise<T>,
    options?: Parameters<RbacService['transaction']>[1],
  ): Promise<T> {
    const { rbac, path } = await this.#here();
    return rbac.transaction(inPlace(work, path), options);
  }

  /** Where the place is at hand, a bad argument throws at once. */
  #derive(next: (place: Place) => Awaitable<Place>): ScopedRbac {
    const place = andThen(this.#place(), next);
    if (isPending(place)) place.catch(() => undefined);
    return new ScopedRbac(() => place);
  }

  async #here(): Promise<Here> {
    const { rbac, path } = await this.#place();
    return { rbac, state: rbac.state, path, scope: path.length > 0 ? path : null };
  }

  async #tenant(): Promise<Here & { tenant: string }> {
    const here = await this.#here();
    if (here.path[0] !== undefined) return { ...here, tenant: here.path[0] };
    throw badScope('This needs a tenant, and the request has no scope.');
  }
}

const revoke = ({ state, path }: Here, filter: AssignmentFilter): Promise<boolean> =>
  state.write((draft) => assignments.revoke(draft, filter, path));

/** What is no function is passed on, for the service to refuse. */
function inPlace<T>(work: (rbac: ScopedRbac) => T, path: Path): (rbac: RbacService) => T {
  return typeof work === 'function' ? (rbac) => work(new ScopedRbac(() => ({ rbac, path }))) : work;
}
