import { compareAssignments, longestLasting } from '../model/assignment.js';
import { compareLinks } from '../model/graph.js';
import { byName, listItems } from '../model/item.js';
import type { PolicyData, RbacStoreReader } from '../store.interface.js';

/** Sorted, and without dangling rows or two assignments of one key, which could not be imported again. */
export async function exportPolicy(reader: RbacStoreReader): Promise<PolicyData> {
  const { items, children, rules } = await reader.readHierarchy();
  const assignments = [...longestLasting(await reader.readAssignments({})).values()];
  const names = new Set(items.map((item) => item.name));
  const copies = <Row>(rows: readonly Row[]): Row[] => rows.map((row) => ({ ...row }));
  return {
    items: listItems(items),
    children: copies(children.filter((link) => names.has(link.parent) && names.has(link.child))).sort(compareLinks),
    rules: copies(rules).sort(byName),
    assignments: copies(assignments.filter((row) => names.has(row.itemName))).sort(compareAssignments),
  };
}
