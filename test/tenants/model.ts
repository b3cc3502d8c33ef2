// Tenants by brute force: it lists every path of the exported rows, and shares no code with the package.
import type { PolicyData } from 'nest-security-suite';

/** A shared item, or a role of the path's tenant. */
interface Node {
  name: string;
  own: boolean;
}

export interface Moment {
  path: string[];
  time: number;
}

export interface Actor {
  id: string;
  limit?: string[];
}

export class Model {
  constructor(
    readonly data: PolicyData,
    private readonly grantable: Record<string, string[]>,
  ) {}

  /** For each way in which the user has the shared item, the rules on that way. */
  ways(userId: string, item: string, at: Moment): string[][] {
    return this.waysFrom(this.held(userId, at), item, at);
  }

  /** Whether all that is had on these rules is something that the actor has, or may give, on no more of them. */
  isWithin({ id, limit }: Actor, item: string, rules: string[], at: Moment): boolean {
    const covers = (tops: Node[]) =>
      this.waysFrom(tops, item, at).some((way) => way.every((rule) => rules.includes(rule)));
    const allowed = this.allowed({ id, limit }, at).map(shared);
    return covers(allowed) || (covers(this.held(id, at)) && (!limit || covers(limit.map(shared))));
  }

  /** The four ways in which an item can be handed out, as the manual gives them. */
  canHandOut(actor: Actor, node: Node, at: Moment): boolean {
    const children = this.childrenOf(node, at);
    const held = this.held(actor.id, at, true);
    const byChildren = () => children.every((child) => this.canHandOut(actor, child, at));
    if (node.own) return byChildren();
    const item = this.item(node.name);
    if (!item) return false;
    const outright = (tops: Node[]) =>
      this.chains(tops, node.name, at).some((chain) => this.rulesOn(chain.slice(0, -1)).length === 0);
    return (
      (outright(held) && (!actor.limit || outright(actor.limit.map(shared)))) ||
      (item.type === 'permission' && item.ruleName !== null && children.length > 0 && byChildren()) ||
      this.allowed(actor, at).includes(node.name)
    );
  }

  resolve(name: string, { path }: Moment): Node {
    return { name, own: this.role(name, path) !== undefined };
  }

  private allowed({ id, limit }: Actor, at: Moment): string[] {
    const always = (tops: Node[], key: string) => this.waysFrom(tops, key, at).some((way) => way.length === 0);
    return Object.entries(this.grantable).flatMap(([key, names]) =>
      always(this.held(id, at, true), key) && (!limit || always(limit.map(shared), key)) ? names : [],
    );
  }

  /** What was assigned on a path may hold for its last scope alone, but is not there `toHandOut`. */
  private held(userId: string, { path, time }: Moment, toHandOut = false): Node[] {
    return this.data.assignments
      .filter((row) => row.userId === userId && (row.expiresAt === null || row.expiresAt > time))
      .filter((row) => row.scope === null || path.includes(row.scope))
      .filter(
        (row) =>
          !row.tenant ||
          row.tenant === path[0] ||
          (!toHandOut && row.scope === path[0] && !row.tenantRole && !row.confined),
      )
      .map((row) => ({ name: row.itemName, own: row.tenantRole ?? false }));
  }

  private waysFrom(tops: Node[], item: string, at: Moment): string[][] {
    return this.chains(tops, item, at).map((chain) => this.rulesOn(chain));
  }

  private chains(tops: Node[], item: string, at: Moment): Node[][] {
    return tops.flatMap((top) =>
      !top.own && top.name === item
        ? [[top]]
        : this.chains(this.childrenOf(top, at), item, at).map((rest) => [top, ...rest]),
    );
  }

  private rulesOn(chain: Node[]): string[] {
    return chain.flatMap((node) => (node.own ? [] : (this.item(node.name)?.ruleName ?? [])));
  }

  private childrenOf({ name, own }: Node, { path }: Moment): Node[] {
    if (!own) return this.data.children.filter((link) => link.parent === name).map((link) => shared(link.child));
    const { children, roles } = this.role(name, path)!;
    return [...children.map(shared), ...roles.map((role) => ({ name: role, own: true }))];
  }

  private item(name: string) {
    return this.data.items.find((item) => item.name === name);
  }

  private role(name: string, path: string[]) {
    return this.data.tenantRoles?.find((role) => role.tenant === path[0] && role.name === name);
  }
}

const shared = (name: string): Node => ({ name, own: false });
