import { isStorableText } from '../../support/storable-text.js';
import { unixNow } from '../../support/unix-now.js';
import { quote, RbacError } from '../rbac.error.js';
import type { ItemRow } from '../store.interface.js';
import { checkKeys, checkTime } from './arguments.js';
import { checkName, checkNewName, compareText } from './identifiers.js';
import { checkData, copyData, MAX_BYTES, sameData } from './item-data.js';

/** A role or a permission. It is a copy: changing it changes nothing until it is passed to `update`. */
export type Item = ItemRow;

/** An item to add; only its name and type are needed. */
export type NewItem = Pick<Item, 'name' | 'type'> & Partial<Item>;

/** An item, or its name. */
export type ItemRef = string | { readonly name: string };

const FIELDS = ['name', 'type', 'description', 'ruleName', 'data', 'createdAt', 'updatedAt'];

export function blankItem(name: string, type: Item['type']): Item {
  return { name, type, description: null, ruleName: null, data: null, createdAt: null, updatedAt: null };
}

export const copyItem = (row: ItemRow): Item => ({ ...row, data: copyData(row.data) });

export const byName = (a: { name: string }, b: { name: string }): number => compareText(a.name, b.name);

export const listItems = (rows: readonly ItemRow[]): Item[] => rows.map(copyItem).sort(byName);

const checks = {
  name: checkName,
  type(type: unknown): unknown {
    if (type === 'role' || type === 'permission') return type;
    throw new RbacError('RBAC_INVALID_ITEM', `An item's type must be "role" or "permission".`);
  },
  description(text: unknown): unknown {
    if (text === null || (typeof text === 'string' && Buffer.byteLength(text) <= MAX_BYTES && isStorableText(text)))
      return text;
    const message = `A description must be null, or well-formed text without NUL of at most ${MAX_BYTES} bytes.`;
    throw new RbacError('RBAC_INVALID_ITEM', message);
  },
  ruleName: (name: unknown): unknown => (name === null ? null : checkName(name, "A rule's name")),
  data: checkData,
};

/** The checked fields in which `input` differs from `old`. What stays is not checked: another program may have written it. */
export function changedFields(old: Partial<ItemRow>, input: Partial<Item>): Partial<ItemRow> {
  checkKeys(input, FIELDS, 'An item');
  const changed: Record<string, unknown> = {};
  for (const field of Object.keys(checks) as (keyof typeof checks)[]) {
    const value = input[field];
    if (value !== undefined && !sameData(old[field], value)) changed[field] = checks[field](value);
  }
  return changed;
}

export function newItemRow(input: NewItem): ItemRow {
  const fields = changedFields({}, input);
  return {
    ...blankItem(checkName(input.name), checks.type(input.type) as Item['type']),
    ...fields,
    createdAt: checkTime(input.createdAt ?? unixNow(), 'createdAt'),
    updatedAt: checkTime(input.updatedAt ?? unixNow(), 'updatedAt'),
  };
}

export function checkNesting(parent: ItemRow, child: ItemRow): void {
  if (parent.type === 'role' || child.type === 'permission') return;
  const message = `The permission ${quote(parent.name)} cannot contain the role ${quote(child.name)}.`;
  throw new RbacError('RBAC_ROLE_UNDER_PERMISSION', message);
}

/** For the fields that an item is about to get. */
export function checkNewNames({ name, ruleName }: Partial<ItemRow>, maxLength: number): void {
  for (const given of [name, ruleName]) if (given) checkNewName(given, maxLength);
}
