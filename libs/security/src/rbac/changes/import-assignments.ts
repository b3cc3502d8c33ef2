import { unixNow } from '../../support/unix-now.js';
import { checkFlag, checkKeys, checkTime } from '../model/arguments.js';
import { expiryTime, keyOf, longestLasting } from '../model/assignment.js';
import { checkName, type Scope, scopeKey, type UserId, userKey } from '../model/identifiers.js';
import { badScope, distinctPath, type Path, type ScopePath } from '../model/scope-path.js';
import { unknownItem } from '../rbac.error.js';
import type { AssignmentRow } from '../store.interface.js';
import type { PlannedRoles } from '../tenants/import-roles.js';
import { outside } from '../tenants/outside.js';
import { requireTenants } from '../tenants/tenant-store.js';
import { bindingAt, duplicateAssignment } from './assignment-changes.js';
import { eachRow, inChunks } from './bulk.js';
import type { Draft } from './draft.js';
import type { HierarchyPlan } from './hierarchy-plan.js';

export interface ImportedAssignment {
  itemName: string;
  userId: UserId;
  scope?: ScopePath | null;
  /** With `scope`, it stands for the path `[tenant, scope]`. */
  tenant?: Scope;
  /** The tenant's own role is meant, also if a shared item has its name. */
  tenantRole?: boolean;
  confined?: boolean;
  /** A Date, or Unix milliseconds. */
  expiresAt?: Date | number | null;
  createdAt?: number | null;
}

const KEYS = ['itemName', 'userId', 'scope', 'tenant', 'tenantRole', 'confined', 'expiresAt', 'createdAt'];

function pathOfRow({ scope, tenant }: ImportedAssignment, within: Path): Path {
  if (tenant == null) return scope === undefined ? within : distinctPath(scope);
  if (Array.isArray(scope)) throw badScope('An assignment has either a tenant or a path as its scope, not both.');
  return distinctPath(scope === undefined || scopeKey(scope) === scopeKey(tenant) ? tenant : [tenant, scope]);
}

/** `within` is the path of `rbac.in()`. */
export async function planAssignments(
  draft: Draft,
  { graph, newItems }: HierarchyPlan,
  { rolesOf, dangling }: PlannedRoles,
  inputs: readonly ImportedAssignment[],
  within: Path,
): Promise<{ replaced: AssignmentRow[]; added: AssignmentRow[] }> {
  const wanted = new Map<string, AssignmentRow>();
  const userIds = new Set<string>();
  const now = unixNow();
  let isBound = false;
  await eachRow('assignments', inputs, async (input) => {
    checkKeys(input, KEYS, 'An assignment');
    const itemName = checkName(input.itemName);
    const path = pathOfRow(input, within);
    if (within.length > 0 && path[0] !== within[0]) throw outside(draft.actor, within, 'an assignment outside it');
    const own = checkFlag(input.tenantRole, 'tenantRole') || !(await graph.item(itemName));
    if (own && (path[0] === undefined || !(await rolesOf(path[0])).rows.has(itemName))) throw unknownItem(itemName);
    const row = {
      itemName,
      userId: userKey(input.userId),
      scope: path.at(-1) ?? null,
      expiresAt: expiryTime(typeof input.expiresAt === 'number' ? new Date(input.expiresAt) : input.expiresAt),
      createdAt: checkTime(input.createdAt ?? now, 'createdAt'),
      ...bindingAt(path, own, checkFlag(input.confined, 'confined') || draft.actor?.delegated),
    };
    const key = keyOf(row);
    const twin = wanted.get(key);
    if (twin && twin.expiresAt !== row.expiresAt) throw duplicateAssignment(row, 'is listed with two expiry times');
    wanted.set(key, row);
    userIds.add(row.userId);
    isBound ||= row.tenant !== undefined;
  });
  if (isBound) await requireTenants(draft.reader);

  const replaced = [...dangling];
  const gone = new Set(dangling.map(keyOf));
  const newNames = new Set(newItems.map((item) => item.name));
  await inChunks([...userIds], async (chunk) => {
    // A row that names a new item is dangling, and goes when the item is added.
    const rows = await draft.readAssignments({ userIds: chunk });
    const stored = rows.filter((old) => (old.tenantRole ? !gone.has(keyOf(old)) : !newNames.has(old.itemName)));
    for (const [key, old] of longestLasting(stored))
      if (wanted.get(key)?.expiresAt === old.expiresAt) wanted.delete(key);
    for (const old of stored) if (wanted.has(keyOf(old))) replaced.push(old);
  });
  return { replaced, added: [...wanted.values()] };
}
