import { phpSerialize } from '../../yii/php-serialize.js';
import { phpUnserialize } from '../../yii/php-unserialize.js';
import { serializeRule } from '../../yii/rule-object.js';
import { phpFieldsOf } from '../../rbac/model/rule-row.js';
import { messageOf, quote, RbacError } from '../../rbac/rbac.error.js';
import type { ItemRow, RuleRow } from '../../rbac/store.interface.js';
import type { Row } from './sql.js';

export type Warn = (message: string) => void;

/** MySQL gives exact text as bytes. */
export const toText = (value: unknown): string => String(value);
export const orNull = <T>(value: unknown, convert: (value: unknown) => T): T | null =>
  value == null ? null : convert(value);
const toBytes = (value: unknown): Buffer => Buffer.from((value ?? '') as Uint8Array);

export function decodeItem(row: Row, warn: Warn): ItemRow {
  const name = toText(row.name);
  const bytes = toBytes(row.data);
  let data: unknown = null;
  try {
    if (bytes.length > 0) data = phpUnserialize(bytes);
  } catch (error) {
    warn(`The data of ${quote(name)} is read as null, and left as it is: ${messageOf(error)}`);
  }
  return {
    name,
    type: Number(row.type) === 2 ? 'permission' : 'role',
    description: orNull(row.description, toText),
    // Admin screens for Yii store '' for "no rule".
    ruleName: orNull(row.rule_name, toText) || null,
    data,
    createdAt: orNull(row.created_at, Number),
    updatedAt: orNull(row.updated_at, Number),
  };
}

export const decodeRule = (row: Row): RuleRow => ({
  name: toText(row.name),
  ...phpFieldsOf(toBytes(row.data)),
  createdAt: orNull(row.created_at, Number),
  updatedAt: orNull(row.updated_at, Number),
});

function encodeData(data: unknown): Buffer | null {
  try {
    return data === null ? null : phpSerialize(data);
  } catch (cause) {
    throw new RbacError('RBAC_UNSTORABLE_VALUE', `An item's data cannot be stored: ${messageOf(cause)}`, 400, {
      cause,
    });
  }
}

/** The columns of the fields that are given. */
export function encodeItem(item: Partial<ItemRow>): Row {
  const row = {
    name: item.name,
    type: item.type && (item.type === 'role' ? 1 : 2),
    description: item.description,
    rule_name: item.ruleName,
    data: item.data === undefined ? undefined : encodeData(item.data),
    created_at: item.createdAt,
    updated_at: item.updatedAt,
  };
  return Object.fromEntries(Object.entries(row).filter(([, value]) => value !== undefined));
}

/** Yii stamps each rule object that it saves with the time. A zero there marks the objects that this package made. */
export const isOurRule = (row: Row): boolean => toBytes(row.data).toString('latin1').endsWith('"updatedAt";i:0;}');

function encodeRuleObject({ phpClass, phpData, ...rule }: RuleRow): Buffer | null {
  if (phpData !== undefined) return Buffer.from(phpData, 'base64');
  return phpClass === null ? null : serializeRule(phpClass, { ...rule, updatedAt: 0 });
}

export const encodeRule = (rule: RuleRow): Row => ({
  name: rule.name,
  data: encodeRuleObject(rule),
  created_at: rule.createdAt,
  updated_at: rule.updatedAt,
});
