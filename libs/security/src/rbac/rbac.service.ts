import type {
  BeforeApplicationShutdown,
  OnApplicationBootstrap,
  OnApplicationShutdown,
  OnModuleInit,
} from '@nestjs/common';
import type { ModuleRef } from '@nestjs/core';
import type { FindOptionsWhere, ObjectLiteral, Repository, SelectQueryBuilder } from 'typeorm';
import * as assignments from './changes/assignment-changes.js';
import * as hierarchy from './changes/hierarchy-changes.js';
import { exportPolicy } from './changes/export-policy.js';
import {
  checkImport,
  importPolicy,
  type ImportData,
  type ImportOptions,
  type ImportResult,
} from './changes/import-policy.js';
import type { AbilitiesJson } from './conditions/abilities-json.js';
import type { Condition } from './conditions/condition.js';
import { check } from './decision/check.js';
import { type CheckOptions, toQuestion } from './decision/decide.js';
import { explain, type Explanation } from './decision/explain.js';
import { type HeldPermission, listPermissions } from './decision/held-permissions.js';
import { standingOf } from './decision/standing.js';
import type { Actor, ActorOptions } from './delegation/actor.js';
import { canGrant } from './delegation/grantable.js';
import type {
  AbilitiesOptions,
  AnyQuery,
  ConditionOptions,
  FilterQueryOptions,
  FindWhereOptions,
  WriteQuery,
} from './filter/filter.interface.js';
import { Filters } from './filter/filters.js';
import type { HistoryEntry } from './history/entry.js';
import { type HistoryQuery, readHistory } from './history/read-history.js';
import { type Preview, preview } from './impact/preview.js';
import { badArgument, checkKeys } from './model/arguments.js';
import { type Assignment, type AssignOptions, expiryTime, type ScopeOptions } from './model/assignment.js';
import { linkedItems } from './model/graph.js';
import { nameOf, type UserId, userKey } from './model/identifiers.js';
import { checkLimit } from './model/identity-limit.js';
import { blankItem, copyItem, type Item, type ItemRef, listItems, type NewItem, newItemRow } from './model/item.js';
import type { RbacRule, RuleParams } from './model/rule.js';
import { badScope, distinctPath, pathOf, type ScopePath } from './model/scope-path.js';
import type { Policy } from './policy/define-policy.js';
import { type SyncOptions, syncPolicy, type SyncResult } from './policy/sync.js';
import * as assignmentQueries from './queries/assignment-queries.js';
import type { AssignmentQuery } from './queries/assignment-queries.js';
import * as hierarchyQueries from './queries/hierarchy-queries.js';
import type { PageOptions } from './queries/page.js';
import { checkRbacOptions, type RbacOptions } from './rbac.options.js';
import { actingAs } from './state/acting-state.js';
import { Backend } from './state/backend.js';
import { CommittedState } from './state/committed-state.js';
import type { PolicyState } from './state/policy-state.js';
import type { AppTransaction, ChildRow, PolicyData } from './store.interface.js';
import { ScopedRbac } from './tenants/scoped-rbac.js';
import { type HeldScope, type HeldScopeQuery, listTenants, scopesWith } from './tenants/tenant-queries.js';
import { warnOfMissingScope } from './tenants/missing-scope.js';

const GRANTED = Promise.resolve(true);
const DENIED = Promise.resolve(false);

/**
 * Roles, permissions, who holds them, and the decision. Inject it, or make one for a script. This class only names the
 * operations; every change is atomic, and is seen by this instance when its promise resolves.
 *
 * @example
 * const rbac = new RbacService({ store: memoryStore() });
 * await rbac.add(rbac.createRole('author'));
 * await rbac.assign('author', 7);
 * await rbac.checkAccess(7, 'author'); // true
 */
export class RbacService
  implements OnModuleInit, OnApplicationBootstrap, BeforeApplicationShutdown, OnApplicationShutdown
{
  private readonly backend: Backend;
  private readonly committed: CommittedState;
  /** @internal */
  readonly state: PolicyState;

  constructor(options?: RbacOptions, moduleRef?: ModuleRef);
  /** @internal The service that a transaction's callback is given. */
  constructor(options: undefined, moduleRef: undefined, inner: { outer: RbacService; state: PolicyState });
  constructor(options: RbacOptions = {}, moduleRef?: ModuleRef, inner?: { outer: RbacService; state: PolicyState }) {
    if (!inner) checkRbacOptions(options, 'rbac');
    this.backend = inner?.outer.backend ?? new Backend(options, moduleRef);
    this.committed = inner?.outer.committed ?? new CommittedState(this.backend);
    this.state = inner?.state ?? this.committed;
  }

  /**
   * Whether the user, or a guest (`null`), has the role or permission. Rejects if a rule that the answer depends on
   * throws or is not registered.
   *
   * @example
   * await rbac.checkAccess(userId, 'updatePost', { post }, { scope: tenantId });
   */
  checkAccess(userId: UserId | null, item: ItemRef, params?: RuleParams, options?: CheckOptions): Promise<boolean> {
    // Not an async function: that would make a new promise for every warm check.
    try {
      const answer = check(this.state, this.backend.rules, userId, item, params, options, undefined);
      return answer === true ? GRANTED : answer === false ? DENIED : answer;
    } catch (error) {
      // eslint-disable-next-line @typescript-eslint/prefer-promise-reject-errors -- It is whatever a rule threw.
      return Promise.reject(error);
    }
  }

  /** @internal `checkAccess` without a promise where none is needed, so it may throw. `memo` is one object per request. */
  decide(
    userId: UserId | null,
    item: ItemRef,
    params?: RuleParams,
    options?: CheckOptions,
    memo?: object,
  ): boolean | Promise<boolean> {
    return check(this.state, this.backend.rules, userId, item, params, options, memo);
  }

  /**
   * One tenant's roles and assignments, or those on a path inside it.
   *
   * @example
   * await rbac.in(['acme', 'project:9']).assign('editor', userId);
   */
  in(scope: ScopePath): ScopedRbac {
    const place = { rbac: this, path: distinctPath(scope) };
    if (place.path.length === 0) throw badScope(`rbac.in() needs a scope, and was given ${String(scope)}.`);
    return new ScopedRbac(() => place);
  }

  /**
   * The same methods, whose changes are refused with `RBAC_ESCALATION` unless this user could hand out all that they
   * confer or take away.
   *
   * @example
   * await rbac.as(adminId).assign('editor', userId, { scope: 'acme' });
   */
  as(userId: UserId, options: ActorOptions = {}): RbacService {
    checkKeys(options, ['limit']);
    return this.actingAs({ id: userKey(userId), delegated: true, limit: structuredClone(checkLimit(options.limit)) });
  }

  /**
   * The same methods, whose changes name this user in the history and in `onChange`. Unlike `as`, it refuses nothing.
   *
   * @example
   * await rbac.recordedAs('billing-job').revoke('subscriber', userId);
   */
  recordedAs(userId: UserId): RbacService {
    return this.actingAs({ id: userKey(userId), delegated: false });
  }

  /** @internal Tells of the names that routes test, so that no actor can pass a route by making an item of its name. */
  reserveNames(names: Iterable<string>): void {
    for (const name of names) this.backend.routeNames.add(name);
  }

  /** @internal */
  actingAs(actor: Actor): RbacService {
    return this.on(actingAs(this.state, actor));
  }

  /** Whether the actor of `as()` may `assign` the item with these options. */
  async canGrant(item: ItemRef, options: AssignOptions = {}): Promise<boolean> {
    checkKeys(options, ['scope', 'expiresAt']);
    const [path, expiresAt] = [distinctPath(options.scope), expiryTime(options.expiresAt)];
    return this.state.inspect((draft) => canGrant(draft, nameOf(item), path, expiresAt, false));
  }

  /**
   * The answer of `checkAccess`, with the path that grants it or the reason why none does.
   *
   * @example
   * (await rbac.explain(userId, 'updatePost', { post })).message;
   */
  async explain(
    userId: UserId | null,
    item: ItemRef,
    params?: RuleParams,
    options?: CheckOptions,
  ): Promise<Explanation> {
    const standing = await standingOf(this.state, userId, options);
    return explain(standing, nameOf(item), toQuestion(this.backend.rules, userId, params, options));
  }

  /**
   * The records for which `checkAccess` would grant the item: `true`, `false` or a condition, as plain data.
   *
   * @example
   * await rbac.condition(7, 'task.read'); // { assigneeId: '7' }
   */
  condition(userId: UserId | null, item: ItemRef, options?: ConditionOptions): Promise<Condition> {
    return this.filters(userId).condition(item, options);
  }

  /** Narrows an update or a delete to the rows for which `checkAccess` would grant the item. */
  filterQuery<Query extends WriteQuery>(
    query: Query,
    userId: UserId | null,
    item: ItemRef,
    params?: RuleParams,
    options?: FilterQueryOptions,
  ): Promise<Query>;
  /**
   * Narrows the query, or one joined alias, to the rows for which `checkAccess` would grant the item.
   *
   * @example
   * const query = await rbac.filterQuery(posts.createQueryBuilder('post'), userId, 'updatePost');
   * await query.orderBy('post.id').take(20).getManyAndCount();
   */
  filterQuery<Entity extends ObjectLiteral>(
    query: SelectQueryBuilder<Entity>,
    userId: UserId | null,
    item: ItemRef,
    params?: RuleParams,
    options?: FilterQueryOptions,
  ): Promise<SelectQueryBuilder<Entity>>;
  filterQuery(
    query: AnyQuery,
    userId: UserId | null,
    item: ItemRef,
    params?: RuleParams,
    options?: FilterQueryOptions,
  ): Promise<AnyQuery> {
    return this.filters(userId).filterQuery(query, item, params, options);
  }

  /**
   * The same filter as the `where` of TypeORM's find options.
   *
   * @example
   * await posts.find({ where: await rbac.findWhere(posts, userId, 'updatePost', { where: { draft: true } }) });
   */
  findWhere<Entity extends ObjectLiteral>(
    repository: Repository<Entity>,
    userId: UserId | null,
    item: ItemRef,
    options?: FindWhereOptions<Entity>,
  ): Promise<FindOptionsWhere<Entity>[]> {
    return this.filters(userId).findWhere(repository, item, options);
  }

  /**
   * What the user may do, as JSON for `createAbilities` in the browser.
   *
   * @example
   * await rbac.abilities(userId, { scope: 'acme' });
   */
  abilities(userId: UserId | null, options?: AbilitiesOptions): Promise<AbilitiesJson> {
    return this.filters(userId).abilities(options);
  }

  /** @internal */
  filters(userId: UserId | null, memo?: object): Filters {
    return new Filters(this.state, this.backend.rules, userId, memo);
  }

  /** A role to fill in and pass to `add`. */
  createRole(name: string): Item {
    return blankItem(name, 'role');
  }

  /** A permission to fill in and pass to `add`. */
  createPermission(name: string): Item {
    return blankItem(name, 'permission');
  }

  /** Stores a new role or permission, and gives it back with its times. */
  async add(item: NewItem): Promise<Item> {
    const row = newItemRow(item);
    return this.state.write((draft) => hierarchy.addItem(draft, row));
  }

  /** Changes the given fields. Links and assignments follow a new name. */
  async update(name: ItemRef, item: Partial<Item>): Promise<Item> {
    return this.state.write((draft) => hierarchy.updateItem(draft, nameOf(name), item));
  }

  /** Removes the item with its links and assignments. `false` if there was none. */
  async remove(item: ItemRef): Promise<boolean> {
    return this.state.write((draft) => hierarchy.removeItem(draft, nameOf(item)));
  }

  /** The role or permission of that name. */
  async getItem(name: ItemRef): Promise<Item | null> {
    const row = await this.state.lookUp(async (graph) => graph.item(nameOf(name)));
    return row ? copyItem(row) : null;
  }

  /** `null` also if the name is that of a permission. */
  async getRole(name: ItemRef): Promise<Item | null> {
    const item = await this.getItem(name);
    return item?.type === 'role' ? item : null;
  }

  /** `null` also if the name is that of a role. */
  async getPermission(name: ItemRef): Promise<Item | null> {
    const item = await this.getItem(name);
    return item?.type === 'permission' ? item : null;
  }

  /** Every role, by name. */
  async getRoles(): Promise<Item[]> {
    return hierarchyQueries.itemsOfType((await this.state.snapshot()).nodes, 'role');
  }

  /** Every permission, by name. */
  async getPermissions(): Promise<Item[]> {
    return hierarchyQueries.itemsOfType((await this.state.snapshot()).nodes, 'permission');
  }

  /** The rule of that name in `rbac.rules`. */
  async getRule(name: string): Promise<RbacRule | null> {
    await this.backend.open();
    return this.backend.rules.get(name) ?? null;
  }

  /** The rules in `rbac.rules`. */
  async getRules(): Promise<RbacRule[]> {
    await this.backend.open();
    return this.backend.rules.all();
  }

  /** The names in `rbac.defaultRoles`. */
  getDefaultRoles(): Promise<string[]> {
    return Promise.resolve([...(this.backend.options.defaultRoles ?? [])]);
  }

  /** Makes `parent` contain `child`: whoever has the first has the second. */
  async addChild(parent: ItemRef, child: ItemRef): Promise<void> {
    return this.state.write((draft) => hierarchy.addChild(draft, nameOf(parent), nameOf(child)));
  }

  /** Whether `addChild` would succeed. */
  async canAddChild(parent: ItemRef, child: ItemRef): Promise<boolean> {
    return this.state.lookUp((graph) => hierarchyQueries.canAddChild(graph, nameOf(parent), nameOf(child)));
  }

  /** `false` if there was no such link. */
  async removeChild(parent: ItemRef, child: ItemRef): Promise<boolean> {
    return this.state.write((draft) => hierarchy.removeChildren(draft, nameOf(parent), nameOf(child)));
  }

  /** Unlinks all children; the items stay. `false` if there were none. */
  async removeChildren(parent: ItemRef): Promise<boolean> {
    return this.state.write((draft) => hierarchy.removeChildren(draft, nameOf(parent)));
  }

  /** Whether `child` lies directly below `parent`. */
  async hasChild(parent: ItemRef, child: ItemRef): Promise<boolean> {
    return this.state.lookUp(async (graph) => (await graph.linked(nameOf(parent), 'children')).has(nameOf(child)));
  }

  /** The items directly below this one. */
  async getChildren(item: ItemRef): Promise<Item[]> {
    return listItems(await this.state.lookUp((graph) => linkedItems(graph, nameOf(item), 'children')));
  }

  /** The items directly above this one. */
  async getParents(item: ItemRef): Promise<Item[]> {
    return listItems(await this.state.lookUp((graph) => linkedItems(graph, nameOf(item), 'parents')));
  }

  /** Every link of the hierarchy. */
  async getLinks(): Promise<ChildRow[]> {
    return hierarchyQueries.allLinks(await this.state.snapshot());
  }

  /** The role and all roles below it. */
  async getChildRoles(role: ItemRef): Promise<Item[]> {
    return hierarchyQueries.childRoles(await this.state.snapshot(), nameOf(role));
  }

  /** All permissions below the role. */
  async getPermissionsByRole(role: ItemRef): Promise<Item[]> {
    return hierarchyQueries.permissionsBelow((await this.state.snapshot()).node(nameOf(role))?.children ?? []);
  }

  /**
   * Gives the user a role or permission: everywhere and for good, unless the options say otherwise.
   *
   * @example
   * await rbac.assign('editor', userId, { scope: 'acme', expiresAt: new Date('2030-01-01') });
   */
  async assign(item: ItemRef, userId: UserId, options: AssignOptions = {}): Promise<Assignment> {
    const wanted = assignments.newAssignment(nameOf(item), userId, options);
    warnOfMissingScope(this.backend, 'assign', options);
    return this.state.write((draft) => assignments.assign(draft, wanted, false));
  }

  /** Removes the assignment with exactly this scope, or the unscoped one. `false` if there was none. */
  async revoke(item: ItemRef, userId: UserId, options: ScopeOptions = {}): Promise<boolean> {
    const filter = assignments.filterForItem(nameOf(item), userId, options);
    return this.state.write((draft) => assignments.revoke(draft, filter, pathOf(options.scope)));
  }

  /** Removes the user's assignments in every scope, or those with exactly the given one. `false` if there were none. */
  async revokeAll(userId: UserId, options: ScopeOptions = {}): Promise<boolean> {
    const filter = assignments.filterForUser(userId, options);
    warnOfMissingScope(this.backend, 'revokeAll', options);
    return this.state.write((draft) => assignments.revoke(draft, filter, pathOf(options.scope)));
  }

  /** The assignment with exactly this scope, or the unscoped one, unless it has expired. */
  async getAssignment(item: ItemRef, userId: UserId | null, options: ScopeOptions = {}): Promise<Assignment | null> {
    return assignmentQueries.assignmentOf(this.state, item, userId, options);
  }

  /** The user's assignments that have not expired: all of them, or those that hold in the given scope. */
  async getAssignments(userId: UserId | null, options: ScopeOptions = {}): Promise<Assignment[]> {
    return assignmentQueries.assignmentsOf(this.state, userId, options);
  }

  /**
   * A page of assignments, by user, item and scope.
   *
   * @example
   * await rbac.findAssignments({ item: 'editor', offset: 50, limit: 50 });
   */
  async findAssignments(query: AssignmentQuery & PageOptions = {}): Promise<Assignment[]> {
    return assignmentQueries.findAssignments(this.state, query);
  }

  /** How many assignments `findAssignments` has for the query, over all pages. */
  async countAssignments(query: AssignmentQuery = {}): Promise<number> {
    return assignmentQueries.countAssignments(this.state, query);
  }

  /** The user's assigned and default roles; not those that they contain. No rule is run. */
  async getRolesByUser(userId: UserId | null, options: ScopeOptions = {}): Promise<Item[]> {
    return assignmentQueries.rolesOf(this.state, userId, options);
  }

  /** The permissions that are assigned or lie below an assignment. Default roles do not count, and no rule is run. */
  async getPermissionsByUser(userId: UserId | null, options: ScopeOptions = {}): Promise<Item[]> {
    return assignmentQueries.permissionsOf(this.state, userId, options);
  }

  /**
   * The user's permissions, each granted always or on a condition. Default roles count, and no rule is run.
   *
   * @example
   * await rbac.listPermissions(7, { scope: 'acme' }); // [{ name: 'update', always: false, rules: ['isAuthor'] }, …]
   */
  async listPermissions(userId: UserId | null, options?: CheckOptions): Promise<HeldPermission[]> {
    return listPermissions(await standingOf(this.state, userId, options));
  }

  /**
   * A page of the scopes whose own assignments give the user the item.
   *
   * @example
   * await rbac.getScopesWith(7, 'task.read', { tenant: 'acme', limit: 50 });
   */
  async getScopesWith(userId: UserId, item: ItemRef, query: HeldScopeQuery = {}): Promise<HeldScope[]> {
    return scopesWith(this.state, userId, nameOf(item), query);
  }

  /** A page of the tenants that have a role or an assignment. */
  getTenants(options: PageOptions = {}): Promise<string[]> {
    return listTenants(this.state, options);
  }

  /**
   * A page of the recorded changes, newest first.
   *
   * @example
   * await rbac.getHistory({ userId: 7, type: 'revoked', limit: 20 });
   */
  getHistory(query: HistoryQuery = {}): Promise<HistoryEntry[]> {
    return readHistory(this.state, query);
  }

  /**
   * What one change would do, and who would gain or lose which permissions by it. Nothing is written.
   *
   * @example
   * const { impact } = await rbac.preview((rbac) => rbac.removeChild('author', 'createPost'));
   */
  async preview(change: (rbac: RbacService) => unknown): Promise<Preview> {
    if (typeof change !== 'function') throw badArgument('rbac.preview() takes a function.');
    return preview(this.state, (state) => change(this.on(state)));
  }

  /** The users to whom the item itself is assigned. */
  async getUserIdsByRole(role: ItemRef, options: ScopeOptions & PageOptions = {}): Promise<string[]> {
    return assignmentQueries.holders(this.state, nameOf(role), options, { orAbove: false });
  }

  /**
   * The users to whom the item, or one above it, is assigned. Default roles do not count, and no rule is run.
   *
   * @example
   * await rbac.getUserIdsWith('updatePost', { offset: 0, limit: 100 });
   */
  async getUserIdsWith(item: ItemRef, options: ScopeOptions & PageOptions = {}): Promise<string[]> {
    return assignmentQueries.holders(this.state, nameOf(item), options, { orAbove: true });
  }

  /** Empties the store. */
  removeAll(): Promise<void> {
    return this.state.write(hierarchy.removeAll);
  }

  /** Removes every role, with its links and assignments. */
  removeAllRoles(): Promise<void> {
    return this.state.write((draft) => hierarchy.removeItemsOfType(draft, 'role'));
  }

  /** Removes every permission, with its links and assignments. */
  removeAllPermissions(): Promise<void> {
    return this.state.write((draft) => hierarchy.removeItemsOfType(draft, 'permission'));
  }

  /** Takes the rule off every item, which then holds without a condition. */
  removeAllRules(): Promise<void> {
    return this.state.write(hierarchy.removeAllRules);
  }

  /** Revokes everything from everyone, in every scope. */
  removeAllAssignments(): Promise<void> {
    return this.state.write((draft) => draft.deleteAllAssignments());
  }

  /**
   * Makes many changes as one. Use the service that `work` is given: it sees the changes so far, and nobody else does.
   * With `manager`, they become part of that transaction: TypeORM's or, on `sqlStore()`, that of Drizzle, Prisma,
   * Kysely or a plain client.
   *
   * @example
   * await dataSource.transaction(async (manager) => {
   *   const user = await manager.save(User, { email });
   *   await rbac.transaction((rbac) => rbac.assign('author', user.id), { manager });
   * });
   */
  async transaction<T>(
    work: (rbac: RbacService) => T | Promise<T>,
    options: { manager?: AppTransaction } = {},
  ): Promise<T> {
    if (typeof work !== 'function') throw badArgument('rbac.transaction() takes a function.');
    checkKeys(options, ['manager']);
    return this.state.transaction((state) => work(this.on(state)), options.manager);
  }

  /**
   * Makes the store match a policy from `definePolicy`. Assignments stay, and nothing is removed without `prune`.
   *
   * @example
   * const { changes } = await rbac.sync(policy, { dryRun: true });
   */
  sync(policy: Policy, options: SyncOptions = {}): Promise<SyncResult> {
    return this.state.write((draft) => syncPolicy(draft, policy, options));
  }

  /** The whole policy at one moment, as sorted plain rows. */
  export(): Promise<PolicyData> {
    return this.state.write((draft) => exportPolicy(draft.reader));
  }

  /**
   * Adds the rows to the policy and updates those that differ, all or nothing. It removes nothing.
   *
   * @example
   * await rbac.import({ assignments: [{ itemName: 'author', userId: 7 }] }, { dryRun: true });
   */
  async import(data: ImportData, options: ImportOptions = {}): Promise<ImportResult> {
    checkImport(data, options);
    return this.state.write((draft) => importPolicy(draft, data, options));
  }

  /** Releases the timer, the push channel and the store. In a Nest app, closing the app does this. */
  close(): Promise<void> {
    return this.committed.close();
  }

  onModuleInit(): Promise<void> {
    return this.committed.open();
  }

  onApplicationBootstrap(): Promise<void> {
    return this.committed.warmUp();
  }

  /** Background work ends here, before the app's connections do; requests that are still running can be checked. */
  beforeApplicationShutdown(): Promise<void> {
    return this.committed.stopBackgroundWork();
  }

  onApplicationShutdown(): Promise<void> {
    return this.close();
  }

  private on(state: PolicyState): RbacService {
    return new RbacService(undefined, undefined, { outer: this, state });
  }
}
