import type { Draft } from '../changes/draft.js';
import { accessTo } from '../decision/held-permissions.js';
import type { Holding } from '../decision/holding.js';
import { limitHolding } from '../decision/limit.js';
import type { ItemNode, Snapshot } from '../decision/snapshot.js';
import { NO_ROLES, type TenantRoles } from '../decision/tenant-roles.js';
import { UserGrants } from '../decision/user-grants.js';
import { type IdentityLimit, itemsIn } from '../model/identity-limit.js';
import type { Path } from '../model/scope-path.js';
import type { AssignmentRow } from '../store.interface.js';

/** What one actor may hand out, read inside a transaction and before it writes. */
export class Authority {
  private readonly powers = new Map<string, Power>();
  private readonly tenants = new Map<string, TenantRoles>();
  /** When the actor's assignments end, earliest first. The last is `Infinity`. */
  readonly ends: number[];

  private constructor(
    private readonly draft: Draft,
    private readonly limit: IdentityLimit | undefined,
    readonly snapshot: Snapshot,
    private readonly rows: readonly AssignmentRow[],
  ) {
    this.ends = [...new Set([...rows.map((row) => row.expiresAt ?? Infinity), Infinity])].sort((a, b) => a - b);
  }

  /** A guest has none, not even over the default roles, so the caller must have turned a guest away. */
  static async of(draft: Draft, actorId: string, limit: IdentityLimit | undefined): Promise<Authority> {
    const rows = await draft.readAssignments({ userIds: [actorId], activeAt: Date.now() });
    return new Authority(draft, limit, await draft.snapshot(), rows);
  }

  async rolesOf(tenant: string): Promise<TenantRoles> {
    if (!this.tenants.has(tenant)) this.tenants.set(tenant, await this.draft.rolesOf(tenant));
    return this.tenants.get(tenant)!;
  }

  /** What may be handed out on the path until then. It is what a check would find among the assignments that last. */
  async on(path: Path, until: number): Promise<Power> {
    const end = this.ends.find((time) => time >= until)!;
    const key = [end, ...path].join('\0');
    const known = this.powers.get(key);
    if (known) return known;

    const { snapshot } = this;
    // What was assigned on a tenant's path passes a check of its scope alone, but a grant there would hold in every tenant.
    const isHere = ({ scope, tenant = path[0] }: AssignmentRow): boolean =>
      scope === null || (path.includes(scope) && tenant === path[0]);
    const lasting = this.rows.filter((row) => (row.expiresAt ?? Infinity) >= end && isHere(row));
    const grants = new UserGrants(
      snapshot,
      lasting.map((row) => ({ ...row, expiresAt: null })),
    );
    const roles = path[0] === undefined ? NO_ROLES : await this.rolesOf(path[0]);
    grants.scoped?.useRoles(path[0]!, roles);
    const limit = itemsIn(this.limit, path[0]);
    const power = new Power(
      grants.holdingIn(path),
      limit && limitHolding(snapshot, limit, roles),
      this.draft.options.grantable ?? {},
    );
    this.powers.set(key, power);
    return power;
  }
}

/** What may be handed out in one place for one time. */
export class Power {
  private readonly allowed: ReadonlySet<string>;
  private readonly answers = new Map<ItemNode, boolean>();

  constructor(
    private readonly holding: Holding,
    private readonly limit: Holding | undefined,
    grantable: Readonly<Record<string, readonly string[]>>,
  ) {
    // A tenant chooses the names of its roles, so only a shared item can be a key.
    const holds = (name: string): boolean =>
      holding.snapshot.node(name) !== undefined && accessTo({ holding, limit }, name) === 'always';
    this.allowed = new Set(Object.entries(grantable).flatMap(([holder, names]) => (holds(holder) ? names : [])));
  }

  coversItem(name: string): boolean {
    const node = this.holding.snapshot.node(name);
    return node !== undefined && this.covers(node);
  }

  /** A tenant's role is no more than the shared items below it. */
  coversRole(name: string, roles: TenantRoles, coversItem = (item: string) => this.coversItem(item)): boolean {
    const [role] = roles.held([name], this.holding.snapshot);
    return role !== undefined && [...role.roles.keys()].every((own) => roles.rows.get(own)!.children.every(coversItem));
  }

  /** It keeps its own stack, as a chain may be deeper than the call stack. An item on a cycle is not covered by it. */
  private covers(start: ItemNode): boolean {
    const { answers } = this;
    const stack = answers.has(start) ? [] : [start];
    for (let node = stack.at(-1); node; node = stack.at(-1)) {
      const narrows = node.hasRule && node.item.type === 'permission' && node.children.length > 0;
      if (!answers.has(node)) answers.set(node, this.allowed.has(node.item.name) || this.holdsOutright(node));
      const open = narrows && !answers.get(node) ? node.children.find((child) => !answers.has(child)) : undefined;
      if (open) stack.push(open);
      else {
        if (narrows && node.children.every((child) => answers.get(child))) answers.set(node, true);
        stack.pop();
      }
    }
    return answers.get(start)!;
  }

  /** The item's own rule goes with it to whoever gets it. A rule above it would not. */
  private holdsOutright(node: ItemNode): boolean {
    const reaches = (holding: Holding): boolean =>
      holding.holds(node) || node.parents.some((parent) => holding.surelyGrants(parent.id));
    return reaches(this.holding) && (!this.limit || reaches(this.limit));
  }
}
