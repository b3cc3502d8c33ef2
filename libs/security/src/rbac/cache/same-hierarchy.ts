import { sameData } from '../model/item-data.js';
import type { HierarchyRows, ItemRow } from '../store.interface.js';

const sameLists = <Row>(a: readonly Row[], b: readonly Row[], same: (a: Row, b: Row) => boolean): boolean =>
  a.length === b.length && a.every((row, index) => same(row, b[index]!));

const sameItem = (a: ItemRow, b: ItemRow): boolean =>
  a.name === b.name &&
  a.type === b.type &&
  a.ruleName === b.ruleName &&
  a.description === b.description &&
  a.createdAt === b.createdAt &&
  a.updatedAt === b.updatedAt &&
  sameData(a.data, b.data);

/** Rows in another order count as a change, which costs a compilation and nothing else. */
export const sameHierarchy = (a: HierarchyRows, b: HierarchyRows): boolean =>
  a === b ||
  (sameLists(a.items, b.items, sameItem) &&
    sameLists(a.children, b.children, (x, y) => x.parent === y.parent && x.child === y.child));
