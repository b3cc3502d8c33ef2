import { closure, type ItemNode, type Snapshot } from '../decision/snapshot.js';
import { checkNewLink, compareLinks, type Graph } from '../model/graph.js';
import { type Item, listItems } from '../model/item.js';
import { RbacError, unknownItem } from '../rbac.error.js';
import type { ChildRow } from '../store.interface.js';

export const itemsOfType = (nodes: readonly ItemNode[], type: Item['type']): Item[] =>
  listItems([...new Set(nodes)].map((node) => node.item).filter((item) => item.type === type));

export function childRoles(snapshot: Snapshot, name: string): Item[] {
  const node = snapshot.node(name);
  if (!node) throw unknownItem(name);
  return itemsOfType(closure([node], 'children'), 'role');
}

export const permissionsBelow = (nodes: readonly ItemNode[]): Item[] =>
  itemsOfType(closure(nodes, 'children'), 'permission');

export const allLinks = ({ nodes }: Snapshot): ChildRow[] =>
  nodes
    .flatMap((node) => node.children.map((child) => ({ parent: node.item.name, child: child.item.name })))
    .sort(compareLinks);

export async function canAddChild(graph: Graph, parent: string, child: string): Promise<boolean> {
  try {
    await checkNewLink(graph, parent, child);
    return true;
  } catch (error) {
    if (error instanceof RbacError && error.statusCode < 500) return false;
    throw error;
  }
}
