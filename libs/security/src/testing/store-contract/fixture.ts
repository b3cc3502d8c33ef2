import { AssertionError } from 'node:assert';
import { inspect } from 'node:util';
import type { AssignmentFilter, AssignmentRow, ItemRow, RbacStore, RbacStoreReader, RuleRow } from '../../index.js';

/** By the behaviour that it checks. Each gets a store that `seed` has filled. */
export type Checks = Record<string, (store: RbacStore) => Promise<void>>;

// A test runner may load this file in another realm than the store's driver, where prototypes differ.
const show = (value: unknown): string =>
  inspect(value, { depth: null, sorted: true, maxArrayLength: null, maxStringLength: null });

export function same(actual: unknown, expected: unknown): void {
  if (show(actual) === show(expected)) return;
  throw new AssertionError({ message: `Expected ${show(expected)}\nbut got ${show(actual)}`, stackStartFn: same });
}

export const item = (name: string, more: Partial<ItemRow> = {}): ItemRow => ({
  name,
  type: 'role',
  description: null,
  ruleName: null,
  data: null,
  createdAt: 100,
  updatedAt: 200,
  ...more,
});

export const grant = (itemName: string, userId: string, more: Partial<AssignmentRow> = {}): AssignmentRow => ({
  itemName,
  userId,
  scope: null,
  expiresAt: null,
  createdAt: 300,
  ...more,
});

export const rule = (name: string, phpClass: string | null = null): RuleRow => ({
  name,
  phpClass,
  createdAt: 1,
  updatedAt: 2,
});

export const itemNames = async (reader: RbacStoreReader): Promise<string[]> =>
  (await reader.readHierarchy()).items.map(({ name }) => name).sort();

export const itemNamed = async (reader: RbacStoreReader, name: string): Promise<ItemRow | undefined> =>
  (await reader.readHierarchy()).items.find((row) => row.name === name);

export const links = async (reader: RbacStoreReader): Promise<string[]> =>
  (await reader.readHierarchy()).children.map(({ parent, child }) => `${parent}>${child}`).sort();

/** Each assignment as `user:item` or `user:item@scope`, sorted. */
export const grants = async (reader: RbacStoreReader, filter: AssignmentFilter = {}): Promise<string[]> =>
  (await reader.readAssignments(filter))
    .map(({ userId, itemName, scope }) => `${userId}:${itemName}${scope === null ? '' : `@${scope}`}`)
    .sort();

export const seed = (store: RbacStore): Promise<void> =>
  store.transaction(async (writer) => {
    await writer.saveRule(rule('isOwner'));
    await writer.insertItems([
      item('admin'),
      item('author'),
      item('edit', { type: 'permission', ruleName: 'isOwner' }),
    ]);
    await writer.insertChildren([
      { parent: 'admin', child: 'author' },
      { parent: 'author', child: 'edit' },
    ]);
    await writer.insertAssignments([
      grant('admin', '1'),
      grant('author', '2'),
      grant('author', '2', { scope: 'acme' }),
      grant('author', '3', { expiresAt: 4_000_000_000_123 }),
    ]);
  });
