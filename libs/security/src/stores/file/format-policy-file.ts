import { isPlainObject } from '../../support/option-checks.js';
import { phpSerialize } from '../../yii/php-serialize.js';
import { compareAssignments } from '../../rbac/model/assignment.js';
import { byName, type NewItem } from '../../rbac/model/item.js';
import type { AssignmentRow, PolicyData } from '../../rbac/store.interface.js';

export const policyFileVersion = 1;

/**
 * Writes a policy as the text of a policy file. The same policy always gives the same text.
 *
 * @example
 * await writeFile('policy.json', formatPolicyFile(await rbac.export()));
 */
export function formatPolicyFile({ items, children, rules, assignments }: PolicyData<NewItem>): string {
  const childrenOf = new Map<string, string[]>();
  for (const { parent, child } of children) {
    if (!childrenOf.get(parent)?.push(child)) childrenOf.set(parent, [child]);
  }
  const itemTexts = items.toSorted(byName).map(({ name, type, description, ruleName, data, createdAt, updatedAt }) => {
    const stored = data == null || isJson(data) ? { data } : { phpData: phpSerialize(data).toString('base64') };
    const children = childrenOf.get(name)?.sort();
    const fields = withoutNulls({ name, type, description, ruleName, ...stored, children, createdAt, updatedAt });
    return JSON.stringify(fields, null, 2).replaceAll('\n', '\n    ');
  });
  const ruleTexts = rules
    .toSorted(byName)
    .map(({ name, phpClass, createdAt, updatedAt }) => oneLine({ name, phpClass, createdAt, updatedAt }));
  const sections = [
    `"version": ${policyFileVersion}`,
    list('rules', ruleTexts),
    list('items', itemTexts),
    list('assignments', assignments.toSorted(compareAssignments).map(assignmentText)),
  ];
  return `{\n  ${sections.join(',\n  ')}\n}\n`;
}

const assignmentText = ({ userId, itemName, scope, expiresAt, createdAt }: AssignmentRow): string =>
  oneLine({
    userId,
    itemName,
    scope,
    expiresAt: expiresAt === null ? null : new Date(expiresAt).toISOString(),
    createdAt,
  });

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
