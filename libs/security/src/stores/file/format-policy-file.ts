import { append } from '../../support/append.js';
import { isPlainObject } from '../../support/option-checks.js';
import { phpSerialize } from '../../yii/php-serialize.js';
import { compareRoles } from '../../rbac/changes/export-policy.js';
import { compareAssignments } from '../../rbac/model/assignment.js';
import { byName, type NewItem } from '../../rbac/model/item.js';
import type { AssignmentRow, PolicyData } from '../../rbac/store.interface.js';
import type { HistoryRow, TenantRoleRow } from '../../rbac/tenant-store.interface.js';
import type { StoredData } from '../memory/memory-state.js';

export const POLICY_FILE_VERSION = 1;

/**
 * Writes a policy as the text of a policy file. The same policy always gives the same text.
 *
 * @example
 * await writeFile('policy.json', formatPolicyFile(await rbac.export()));
 */
export function formatPolicyFile(data: PolicyData<NewItem>): string {
  const { items, children, rules, assignments, tenantRoles = [], history = [] } = data as StoredData<NewItem>;
  const childrenOf = new Map<string, string[]>();
  for (const { parent, child } of children) append(childrenOf, parent, child);
  const itemTexts = items.toSorted(byName).map(({ name, type, description, ruleName, data, createdAt, updatedAt }) => {
    const stored = data == null || isJson(data) ? { data } : { phpData: phpSerialize(data).toString('base64') };
    const children = childrenOf.get(name)?.sort();
    const fields = withoutNulls({ name, type, description, ruleName, ...stored, children, createdAt, updatedAt });
    return JSON.stringify(fields, null, 2).replaceAll('\n', '\n    ');
  });
  const ruleTexts = rules
    .toSorted(byName)
    .map(({ name, phpClass, phpData, createdAt, updatedAt }) =>
      oneLine({ name, phpClass, phpData, createdAt, updatedAt }),
    );
  const sections = [
    `"version": ${POLICY_FILE_VERSION}`,
    list('rules', ruleTexts),
    list('items', itemTexts),
    list('assignments', assignments.toSorted(compareAssignments).map(assignmentText)),
  ];
  // Left out when empty, so that instances of release 1, which refuses unknown keys, can share the file until then.
  if (tenantRoles.length > 0) sections.push(list('tenantRoles', tenantRoles.toSorted(compareRoles).map(roleText)));
  if (history.length > 0) sections.push(list('history', history.map(historyText)));
  return `{\n  ${sections.join(',\n  ')}\n}\n`;
}

const roleText = ({ tenant, name, description, children, roles, createdAt, updatedAt }: TenantRoleRow): string =>
  oneLine({ tenant, name, description, children, roles: roles.length > 0 ? roles : null, createdAt, updatedAt });

const historyText = ({ details, ...fields }: HistoryRow): string =>
  `${oneLine(fields).slice(0, -2)}, "details": ${details} }`;

function assignmentText(row: AssignmentRow): string {
  const { userId, itemName, scope, tenant, tenantRole, confined, createdAt } = row;
  const expiresAt = row.expiresAt === null ? null : new Date(row.expiresAt).toISOString();
  return oneLine({ userId, itemName, scope, tenant, tenantRole, confined, expiresAt, createdAt });
}

const withoutNulls = (fields: object): object =>
  Object.fromEntries(Object.entries(fields).filter(([, value]) => value != null));

function oneLine(fields: object): string {
  const pairs: string[] = [];
  for (const [key, value] of Object.entries(fields))
    if (value != null) pairs.push(`"${key}": ${JSON.stringify(value)}`);
  return `{ ${pairs.join(', ')} }`;
}

const list = (name: string, entries: string[]): string =>
  entries.length === 0 ? `"${name}": []` : `"${name}": [\n    ${entries.join(',\n    ')}\n  ]`;

/** Bytes, big integers, infinities and PHP objects would not survive JSON. */
function isJson(value: unknown): boolean {
  if (typeof value === 'number') return Number.isFinite(value) && !Object.is(value, -0);
  if (typeof value !== 'object' || value === null)
    return ['string', 'boolean', 'undefined', 'object'].includes(typeof value);
  return (Array.isArray(value) || isPlainObject(value)) && Object.values(value).every(isJson);
}
