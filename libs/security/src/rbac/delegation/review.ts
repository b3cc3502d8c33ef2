import type { Draft } from '../changes/draft.js';
import type { TenantRoles } from '../decision/tenant-roles.js';
import type { Assignment } from '../model/assignment.js';
import type { RbacChange } from '../model/change.js';
import { isForOtherTenant } from '../model/identity-limit.js';
import { sameData } from '../model/item-data.js';
import type { Item } from '../model/item.js';
import { homeOf, type Path, resemblesTenant, tenantOf } from '../model/scope-path.js';
import { quote } from '../rbac.error.js';
import { rolesAfter } from '../tenants/role-changes.js';
import { type Actor, escalation } from './actor.js';
import { Authority, type Power } from './authority.js';

/** Throws unless the actor could hand out all that the changes confer or take away. Nothing may have been written. */
export async function review(draft: Draft, actor: Actor, changes: readonly RbacChange[], path: Path): Promise<void> {
  if (actor.id === null) throw escalation('A guest cannot change access.');
  // Some changes, such as adding an empty role, confer nothing and so would pass the review anywhere.
  if (
    changes.some((change) =>
      isForOtherTenant(actor.limit, 'assignment' in change ? tenantOf(change.assignment) : change.tenant),
    )
  )
    throw escalation('You are limited to one tenant, and the change reaches outside it.');
  const reviewer = new Reviewer(draft, await Authority.of(draft, actor.id, actor.limit), changes, path);
  for (const change of changes) await reviewer.check(change);
}

type Test = (power: Power) => boolean;

class Reviewer {
  private readonly planned = new Map<string, TenantRoles>();
  private readonly horizons = new Map<string, number>();
  /** The shared items that the changes add, and their children. */
  private readonly added = new Map<string, { item: Item; children: string[] }>();

  constructor(
    private readonly draft: Draft,
    private readonly authority: Authority,
    private readonly changes: readonly RbacChange[],
    private readonly path: Path,
  ) {
    for (const change of changes) {
      if (change.tenant !== undefined) continue;
      if (change.type === 'itemAdded') this.added.set(change.item.name, { item: change.item, children: [] });
      if (change.type === 'childAdded') this.added.get(change.parent)?.children.push(change.child);
    }
  }

  async check(change: RbacChange): Promise<void> {
    if ('assignment' in change) return this.checkAssignment(change.assignment, change.type === 'assigned');
    return change.tenant === undefined ? this.checkShared(change) : this.checkTenantRole(change, change.tenant);
  }

  private async checkAssignment(assignment: Assignment, gives: boolean): Promise<void> {
    const { itemName, scope, tenant, tenantRole, expiresAt } = assignment;
    // What the actor holds higher up counts only for an assignment that is not another tenant's.
    const place = scope === null ? 0 : this.path.indexOf(scope) + 1;
    const isOurs =
      tenantOf(assignment) === this.path[0] || (!gives && !tenant && place > 0 && !resemblesTenant(scope!, this.path));
    const depth = isOurs ? place : 0;
    const path = depth > 0 ? this.path.slice(0, depth) : homeOf(assignment);
    const test = await this.covering(itemName, tenantRole && tenant, gives);
    await this.require(itemName, path, expiresAt?.getTime() ?? Infinity, test);
  }

  /** A role holds in the whole tenant, and a change to it lasts as long as anybody has the role. */
  private async checkTenantRole(change: RbacChange, tenant: string): Promise<void> {
    // Anybody can hand out an empty role, and would pass the route with it.
    if (change.type === 'itemAdded') return this.refuseRouteName(change.item.name);
    if (change.type === 'itemRemoved')
      return this.require(change.item.name, [tenant], 0, await this.covering(change.item.name, tenant, false));
    if (!('child' in change)) return;
    const gives = change.type === 'childAdded';
    const test = await this.covering(change.child, change.tenantRole && tenant, gives);
    await this.require(change.child, [tenant], await this.horizon(tenant, change.parent, gives), test);
  }

  /** A shared item holds everywhere and for good, so that is how the actor must be able to hand it out. */
  private async checkShared(change: RbacChange): Promise<void> {
    const { snapshot } = this.authority;
    const need = (name: string): Promise<void> => this.require(name, [], Infinity, (power) => this.covers(power, name));
    if (change.type === 'itemAdded') {
      if (this.draft.isConfigured(change.item.name)) throw appOnly(`add ${quote(change.item.name)}, which it names`);
      if (change.item.type === 'permission' && change.item.ruleName) this.refuseRouteName(change.item.name);
    } else if ('child' in change) {
      await need(change.child);
      // Such a permission can be handed out for its children's sake, so they must not be chosen to suit.
      const parent = snapshot.node(change.parent);
      if (parent?.hasRule && parent.item.type === 'permission') await need(change.parent);
    } else if (change.type === 'itemRemoved') {
      await need(change.item.name);
      const node = snapshot.node(change.item.name);
      for (const child of node?.hasRule ? node.children : []) await need(child.item.name);
    } else if (change.type === 'itemUpdated') {
      const { item, previous } = change;
      // Routes test names, and nobody can hand out an item without the rule that it has.
      if (item.name !== previous.name || item.type !== previous.type)
        throw appOnly(`change the name or type of ${quote(previous.name)}`);
      if (previous.ruleName && (item.ruleName !== previous.ruleName || !sameData(item.data, previous.data)))
        throw appOnly(`change the rule or data of ${quote(item.name)}`);
      await need(item.name);
    } else throw appOnly('remove rules');
  }

  /** For a new item that can be handed out for its children's sake. */
  private refuseRouteName(name: string): void {
    if (this.draft.host.routeNames.has(name)) throw appOnly(`add ${quote(name)}, as a route tests that name`);
  }

  private async require(name: string, path: Path, until: number, test: Test): Promise<void> {
    if (test(await this.authority.on(path, until))) return;
    const where = path.length === 0 ? 'in every scope' : `in ${quote(path.at(-1)!)}`;
    const when = until === Infinity ? 'without an end' : 'for so long';
    const problem = test(await this.authority.on(path, 0)) ? `${where} ${when}: your own access ends sooner` : where;
    throw escalation(`The change concerns ${quote(name)}, which you cannot hand out ${problem}.`);
  }

  /** What is given is judged as the changes leave it, and what is taken away as they find it. */
  private async covering(name: string, tenant: string | undefined, gives: boolean): Promise<Test> {
    if (tenant === undefined) return (power) => this.covers(power, name);
    const roles = await this.roles(tenant, gives);
    const { snapshot } = this.authority;
    const isDangling = (item: string): boolean => !snapshot.node(item) && !this.added.has(item);
    // An assignment of a role that is gone gives nothing, so anybody may clear it away.
    if (!gives && !roles.rows.has(name)) return () => true;
    return (power) => power.coversRole(name, roles, (item) => isDangling(item) || this.covers(power, item));
  }

  /** Nobody holds a new item yet, but a new permission with a rule is only narrower than its children. */
  private covers(power: Power, name: string): boolean {
    const names = new Set([name]);
    for (const next of names) {
      const added = this.added.get(next);
      const narrows = added?.item.type === 'permission' && added.item.ruleName !== null && added.children.length > 0;
      if (narrows) for (const child of added.children) names.add(child);
      else if (!power.coversItem(next)) return false;
    }
    return true;
  }

  private async roles(tenant: string, afterwards: boolean): Promise<TenantRoles> {
    const roles = await this.authority.rolesOf(tenant);
    if (!afterwards) return roles;
    if (!this.planned.has(tenant)) this.planned.set(tenant, rolesAfter(tenant, roles, this.changes));
    return this.planned.get(tenant)!;
  }

  /** When the last assignment of the role, or of one above it, ends. */
  private async horizon(tenant: string, role: string, afterwards: boolean): Promise<number> {
    // With no assignment that ends, the time makes no difference.
    if (this.authority.ends.length === 1) return Infinity;
    const key = [tenant, role, afterwards].join('\0');
    if (!this.horizons.has(key)) {
      const itemNames = (await this.roles(tenant, afterwards)).above(role);
      const rows = await this.draft.readAssignments({ tenant, tenantRole: true, itemNames });
      this.horizons.set(
        key,
        rows.reduce((last, row) => Math.max(last, row.expiresAt ?? Infinity), 0),
      );
    }
    return this.horizons.get(key)!;
  }
}

const appOnly = (what: string): Error => escalation(`Only the application itself can ${what}.`);
