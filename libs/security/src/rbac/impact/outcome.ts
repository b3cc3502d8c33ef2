import { append } from '../../support/append.js';
import { type BaselineNames, Snapshot } from '../decision/snapshot.js';
import { TenantRoles } from '../decision/tenant-roles.js';
import { keyOf, longestLasting, toAssignmentRow } from '../model/assignment.js';
import type { RbacChange } from '../model/change.js';
import type { AssignmentRow, ChildRow } from '../store.interface.js';
import { rolesAfter } from '../tenants/role-changes.js';

/** The policy as some changes would leave it. */
export class Outcome {
  readonly snapshot: Snapshot;
  /** The shared items that would give something else than they do. */
  readonly touched = new Set<string>();
  /** By user, the changes of their assignments; by tenant, those of its roles. */
  readonly byUser = new Map<string, Extract<RbacChange, { assignment: unknown }>[]>();
  readonly byTenant = new Map<string, RbacChange[]>();
  private readonly renamed = new Map<string, string>();

  constructor(before: Snapshot, baseline: BaselineNames, changes: readonly RbacChange[]) {
    const items = new Map(before.rows.items.map((item) => [item.name, item]));
    const linkKey = ({ parent, child }: ChildRow): string => `${parent}\0${child}`;
    const links = new Map(before.rows.children.map((link) => [linkKey(link), link]));
    for (const change of changes) {
      if ('assignment' in change) append(this.byUser, change.assignment.userId, change);
      else if (change.tenant !== undefined) append(this.byTenant, change.tenant, change);
      else if ('child' in change) {
        this.touched.add(change.parent);
        if (change.type === 'childAdded') links.set(linkKey(change), change);
        else links.delete(linkKey(change));
      } else if ('item' in change) {
        const { name } = 'previous' in change ? change.previous : change.item;
        this.touched.add(name);
        this.renamed.set(name, change.item.name);
        items.delete(name);
        if (change.type !== 'itemRemoved') items.set(change.item.name, change.item);
      } else if (change.type === 'ruleRemoved') {
        for (const item of items.values()) {
          if (item.ruleName !== change.ruleName) continue;
          this.touched.add(item.name);
          items.set(item.name, { ...item, ruleName: null });
        }
      }
    }
    const children = [...links.values()].map(({ parent, child }) => ({
      parent: this.nameOf(parent),
      child: this.nameOf(child),
    }));
    const rows = { items: [...items.values()], children, rules: [] };
    this.snapshot = this.touched.size > 0 ? new Snapshot(rows, baseline) : before;
  }

  assignments(userId: string, stored: readonly AssignmentRow[]): AssignmentRow[] {
    const rows = longestLasting(stored);
    for (const { type, assignment } of this.byUser.get(userId) ?? []) {
      if (type === 'assigned') rows.set(keyOf(assignment), toAssignmentRow(assignment));
      else rows.delete(keyOf(assignment));
    }
    return [...rows.values()].map((row) => (row.tenantRole ? row : { ...row, itemName: this.nameOf(row.itemName) }));
  }

  roles(tenant: string, stored: TenantRoles): TenantRoles {
    const { rows } = rolesAfter(tenant, stored, this.byTenant.get(tenant) ?? []);
    return new TenantRoles(
      [...rows.values()].map((row) => ({ ...row, children: row.children.map((child) => this.nameOf(child)) })),
    );
  }

  private nameOf(name: string): string {
    return this.renamed.get(name) ?? name;
  }
}
