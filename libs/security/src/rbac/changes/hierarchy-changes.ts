import { escalation } from '../delegation/actor.js';
import { checkNewLink, checkNewType, existingItem } from '../model/graph.js';
import { checkName } from '../model/identifiers.js';
import { changedFields, copyItem, type Item } from '../model/item.js';
import { quote, RbacError } from '../rbac.error.js';
import type { ItemRow } from '../store.interface.js';
import { emptyPlan, planRemoval } from '../tenants/role-changes.js';
import { readTenantRoles } from '../tenants/tenant-store.js';
import type { Draft } from './draft.js';

async function checkNameIsFree(draft: Draft, name: string): Promise<void> {
  const other = await draft.graph.item(name);
  if (other) throw new RbacError('RBAC_DUPLICATE_ITEM', `There already is a ${other.type} named ${quote(name)}.`, 409);
}

export async function addItem(draft: Draft, item: ItemRow): Promise<Item> {
  await checkNameIsFree(draft, item.name);
  await draft.insertItems([item]);
  return copyItem(item);
}

export async function updateItem(draft: Draft, name: string, input: Partial<Item>): Promise<Item> {
  const old = await existingItem(draft.graph, name);
  const fields = changedFields(old, input);
  if (Object.keys(fields).length === 0) return copyItem(old);
  if (fields.name) await checkNameIsFree(draft, fields.name);
  if (fields.type) await checkNewType(draft.graph, name, { ...old, ...fields });
  return copyItem(await draft.updateItem(old, fields));
}

export async function removeItem(draft: Draft, name: string): Promise<boolean> {
  const item = await draft.graph.item(name);
  if (item) await draft.deleteItems([item]);
  return item !== undefined;
}

export async function addChild(draft: Draft, parent: string, child: string): Promise<void> {
  await checkNewLink(draft.graph, checkName(parent), checkName(child));
  await draft.setLinks([{ parent, child }], true);
}

/** Unlinks one child, or all. */
export async function removeChildren(draft: Draft, parent: string, only?: string): Promise<boolean> {
  const children = await draft.graph.linked(parent, 'children');
  const names = only === undefined ? [...children] : children.has(only) ? [only] : [];
  await draft.setLinks(
    names.map((child) => ({ parent, child })),
    false,
  );
  return names.length > 0;
}

export async function removeItemsOfType(draft: Draft, type: Item['type']): Promise<void> {
  const { items } = await draft.reader.readHierarchy();
  await draft.deleteItems(items.filter((item) => item.type === type));
}

export async function removeAllRules(draft: Draft): Promise<void> {
  const { items, rules } = await draft.reader.readHierarchy();
  const names = [...rules.map((rule) => rule.name), ...items.flatMap((item) => item.ruleName ?? [])];
  await draft.deleteRules([...new Set(names)]);
}

export async function removeAll(draft: Draft): Promise<void> {
  const { items, children } = await draft.reader.readHierarchy();
  const names = new Set(items.map((item) => item.name));
  // No actor can hand out everything, and a step that is refused must not have written.
  if (draft.actor?.delegated) throw escalation('Only the application itself can empty the store.');
  await draft.deleteAllAssignments();
  const roles = emptyPlan();
  planRemoval(roles, await readTenantRoles(draft.reader, {}));
  await draft.writeRoles(roles);
  await draft.setLinks(
    children.filter(({ parent, child }) => !names.has(parent) && !names.has(child)),
    false,
  );
  await draft.deleteItems(items);
  await removeAllRules(draft);
}
