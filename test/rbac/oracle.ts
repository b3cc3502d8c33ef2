import type { RbacService } from 'nest-security-suite';

type Scope = string | null;
export type Operation =
  | { kind: 'add'; name: string; type: 'role' | 'permission'; ruleName: string | null }
  | { kind: 'update'; name: string; fields: { name?: string; type?: 'role' | 'permission'; ruleName?: string | null } }
  | { kind: 'remove' | 'removeChildren'; name: string }
  | { kind: 'addChild' | 'removeChild'; parent: string; child: string }
  | { kind: 'assign'; name: string; userId: string; scope: Scope; expiresAt: number | null }
  | { kind: 'revoke'; name: string; userId: string; scope: Scope }
  | { kind: 'revokeAll'; userId: string }
  | { kind: 'removeAllRules' | 'removeAllAssignments' | 'removeAllPermissions' };

export function perform(rbac: RbacService, op: Operation): Promise<unknown> {
  switch (op.kind) {
    case 'add':
      return rbac.add({ name: op.name, type: op.type, ruleName: op.ruleName });
    case 'update':
      return rbac.update(op.name, op.fields);
    case 'remove':
    case 'removeChildren':
      return rbac[op.kind](op.name);
    case 'addChild':
    case 'removeChild':
      return rbac[op.kind](op.parent, op.child);
    case 'assign':
      return rbac.assign(op.name, op.userId, {
        scope: op.scope,
        expiresAt: op.expiresAt ? new Date(op.expiresAt) : null,
      });
    case 'revoke':
      return rbac.revoke(op.name, op.userId, { scope: op.scope });
    case 'revokeAll':
      return rbac.revokeAll(op.userId);
    default:
      return rbac[op.kind]();
  }
}

/** The policy as plain lists, and the decision as plain recursion. It shares no code with the service. */
export class Oracle {
  items: { name: string; type: string; ruleName: string | null }[] = [];
  links: { parent: string; child: string }[] = [];
  grants: { itemName: string; userId: string; scope: Scope; expiresAt: number | null }[] = [];

  constructor(readonly defaults: { guest: string[]; signedIn: string[] }) {}

  copy(): Oracle {
    return Object.assign(new Oracle(this.defaults), JSON.parse(JSON.stringify(this)));
  }

  item(name: string) {
    return this.items.find((item) => item.name === name);
  }

  parents(name: string) {
    return this.links.filter((link) => link.child === name).map((link) => link.parent);
  }

  isBelow(name: string, top: string): boolean {
    return name === top || this.parents(name).some((parent) => this.isBelow(parent, top));
  }

  active(scope: Scope) {
    return this.grants.filter(
      (grant) => [null, scope].includes(grant.scope) && (grant.expiresAt ?? Infinity) > Date.now(),
    );
  }

  holds(userId: string | null, name: string, scope: Scope) {
    if (this.defaults[userId === null ? 'guest' : 'signedIn'].includes(name)) return true;
    return this.active(scope).some((grant) => grant.userId === userId && grant.itemName === name);
  }

  passes(userId: string | null, name: string, listed: string[]) {
    const rule = this.item(name)!.ruleName;
    return rule === null || (rule === 'listed' && listed.includes(name)) || (rule === 'signedIn' && userId !== null);
  }

  can(userId: string | null, name: string, scope: Scope, listed: string[]): boolean {
    if (!this.item(name) || !this.passes(userId, name, listed)) return false;
    return this.holds(userId, name, scope) || this.parents(name).some((up) => this.can(userId, up, scope, listed));
  }

  /** Gives the code of the error that the operation must cause, if any. */
  apply(op: Operation): string | undefined {
    switch (op.kind) {
      case 'add':
        if (this.item(op.name)) return 'RBAC_DUPLICATE_ITEM';
        return void this.items.push({ name: op.name, type: op.type, ruleName: op.ruleName });
      case 'update':
        return this.update(op.name, op.fields);
      case 'remove':
        return this.keepItems((item) => item.name !== op.name);
      case 'removeAllPermissions':
        return this.keepItems((item) => item.type === 'role');
      case 'addChild': {
        const [parent, child] = [this.item(op.parent), this.item(op.child)];
        if (!parent || !child) return 'RBAC_UNKNOWN_ITEM';
        if (parent.type === 'permission' && child.type === 'role') return 'RBAC_ROLE_UNDER_PERMISSION';
        if (this.parents(op.child).includes(op.parent)) return 'RBAC_DUPLICATE_CHILD';
        if (this.isBelow(op.parent, op.child)) return 'RBAC_CYCLE';
        return void this.links.push({ parent: op.parent, child: op.child });
      }
      case 'removeChild':
        return void (this.links = this.links.filter((link) => link.parent !== op.parent || link.child !== op.child));
      case 'removeChildren':
        return void (this.links = this.links.filter((link) => link.parent !== op.name));
      case 'assign':
      case 'revoke': {
        const { name: itemName, userId, scope } = op;
        const old = this.grants.find((g) => g.itemName === itemName && g.userId === userId && g.scope === scope);
        if (op.kind === 'assign' && !this.item(itemName)) return 'RBAC_UNKNOWN_ITEM';
        if (op.kind === 'assign' && old && this.active(scope).includes(old)) return 'RBAC_DUPLICATE_ASSIGNMENT';
        this.grants = this.grants.filter((grant) => grant !== old);
        if (op.kind === 'assign') this.grants.push({ itemName, userId, scope, expiresAt: op.expiresAt });
        return;
      }
      case 'revokeAll':
        return void (this.grants = this.grants.filter((grant) => grant.userId !== op.userId));
      case 'removeAllAssignments':
        return void (this.grants = []);
      case 'removeAllRules':
        return void this.items.forEach((item) => (item.ruleName = null));
    }
  }

  private update(name: string, fields: object) {
    const item = this.item(name);
    if (!item) return 'RBAC_UNKNOWN_ITEM';
    const next = { ...item, ...fields };
    if (next.name !== name && this.item(next.name)) return 'RBAC_DUPLICATE_ITEM';
    const typeOf = (end: string) => (end === name ? next : this.item(end)!).type;
    if (this.links.some((link) => typeOf(link.parent) === 'permission' && typeOf(link.child) === 'role'))
      return 'RBAC_ROLE_UNDER_PERMISSION';
    const renamed = (end: string) => (end === name ? next.name : end);
    this.links = this.links.map(({ parent, child }) => ({ parent: renamed(parent), child: renamed(child) }));
    for (const grant of this.grants) grant.itemName = renamed(grant.itemName);
    Object.assign(item, next);
  }

  private keepItems(keep: (item: Oracle['items'][number]) => boolean): undefined {
    this.items = this.items.filter(keep);
    this.links = this.links.filter((link) => this.item(link.parent) && this.item(link.child));
    this.grants = this.grants.filter((grant) => this.item(grant.itemName));
  }
}
