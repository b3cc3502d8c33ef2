import { checkKeys } from '../model/arguments.js';
import type { RbacChange } from '../model/change.js';
import { checkNewLink, checkNewType } from '../model/graph.js';
import { changedFields, checkNewNames, copyItem, type NewItem, newItemRow } from '../model/item.js';
import { checkName } from '../model/identifiers.js';
import { quote, RbacError } from '../rbac.error.js';
import type { ChildRow, HierarchyRows, ItemRow } from '../store.interface.js';
import { eachRow, inChunks } from './bulk.js';
import type { Draft } from './draft.js';
import { WorkingGraph } from './working-graph.js';

/** Checked writes that are yet to be made, and the hierarchy that they will leave. */
export interface HierarchyPlan {
  graph: WorkingGraph;
  removedLinks: readonly ChildRow[];
  removedItems: readonly ItemRow[];
  updates: { previous: ItemRow; fields: Partial<ItemRow> }[];
  newItems: ItemRow[];
  newLinks: ChildRow[];
}

/** Works out how to add the wanted items and links to the current ones, after the given removals. Writes nothing. */
export async function planHierarchy(
  current: HierarchyRows,
  maxNameLength: number,
  wanted: { items: readonly NewItem[]; children: readonly ChildRow[] },
  removed: { items: readonly ItemRow[]; children: readonly ChildRow[] } = { items: [], children: [] },
): Promise<HierarchyPlan> {
  const graph = WorkingGraph.of(current);
  const [removedItems, removedLinks] = [removed.items, removed.children];
  const plan: HierarchyPlan = { graph, removedItems, removedLinks, updates: [], newItems: [], newLinks: [] };
  for (const link of removedLinks) graph.setLink(link, false);
  for (const item of removedItems) graph.removeItem(item.name);

  const seen = new Set<string>();
  await eachRow('items', wanted.items, async (input) => {
    const name = checkName(input?.name);
    if (seen.has(name)) throw new RbacError('RBAC_DUPLICATE_ITEM', `${quote(name)} is listed twice.`, 409);
    seen.add(name);
    await planItem(plan, input, maxNameLength);
  });
  for (const { previous, fields } of plan.updates) {
    if (fields.type) await checkNewType(graph, previous.name, { ...previous, ...fields });
  }
  await eachRow('children', wanted.children, async (input) => {
    checkKeys(input, ['parent', 'child'], 'A link');
    const link = { parent: checkName(input.parent), child: checkName(input.child) };
    if ((await graph.linked(link.parent, 'children')).has(link.child)) return;
    await checkNewLink(graph, link.parent, link.child);
    graph.setLink(link, true);
    plan.newLinks.push(link);
  });
  return plan;
}

async function planItem({ graph, newItems, updates }: HierarchyPlan, input: NewItem, maxLength: number): Promise<void> {
  const previous = await graph.item(input.name);
  if (!previous) {
    const item = newItemRow(input);
    checkNewNames(item, maxLength);
    newItems.push(item);
    return graph.setItem(item);
  }
  const fields = changedFields(previous, input);
  if (Object.keys(fields).length === 0) return;
  checkNewNames(fields, maxLength);
  updates.push({ previous, fields });
  graph.setItem({ ...previous, ...fields });
}

export function plannedChanges(plan: HierarchyPlan): RbacChange[] {
  return [
    ...plan.removedLinks.map(({ parent, child }): RbacChange => ({ type: 'childRemoved', parent, child })),
    ...plan.removedItems.map((item): RbacChange => ({ type: 'itemRemoved', item: copyItem(item) })),
    ...plan.updates.map(({ previous, fields }): RbacChange => {
      return { type: 'itemUpdated', item: copyItem({ ...previous, ...fields }), previous: copyItem(previous) };
    }),
    ...plan.newItems.map((item): RbacChange => ({ type: 'itemAdded', item: copyItem(item) })),
    ...plan.newLinks.map(({ parent, child }): RbacChange => ({ type: 'childAdded', parent, child })),
  ];
}

export async function writePlan(draft: Draft, plan: HierarchyPlan, onWritten?: () => void): Promise<void> {
  await draft.setLinks(plan.removedLinks, false);
  await draft.deleteItems(plan.removedItems);
  for (const { previous, fields } of plan.updates) await draft.updateItem(previous, fields).then(onWritten);
  await inChunks(plan.newItems, (items) => draft.insertItems(items).then(onWritten));
  await inChunks(plan.newLinks, (links) => draft.setLinks(links, true).then(onWritten));
}
