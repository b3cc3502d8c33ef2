import type { DateTime } from 'luxon';
import { keyOf } from '../../rbac/model/assignment.js';
import { nameOf } from '../../rbac/model/identifiers.js';
import { decodeText } from '../../support/decode-text.js';
import { isRecord } from '../../support/option-checks.js';
import { validDate } from '../../support/valid-date.js';
import { phpUnserialize } from '../../yii/php-unserialize.js';
import type { NewItem } from '../../rbac/model/item.js';
import { isPhpDataOf } from '../../rbac/model/rule-row.js';
import { quote } from '../../rbac/rbac.error.js';
import type { AssignmentRow, PolicyData, RuleRow } from '../../rbac/store.interface.js';
import type { StoredData } from '../memory/memory-state.js';
import { POLICY_FILE_VERSION } from './format-policy-file.js';
import { parseJsonDocument } from './json-document.js';
import { JsonFields } from './json-fields.js';
import { readBytes } from './read-bytes.js';
import { bindingKeys, historyKeys, tenantRoleKeys, toBinding, toHistory, toTenantRole } from './tenant-fields.js';

const ruleKeys = ['name', 'phpClass', 'phpData', 'createdAt', 'updatedAt'];
const itemKeys = ['name', 'type', 'description', 'ruleName', 'data', 'phpData', 'children', 'createdAt', 'updatedAt'];
const assignmentKeys = ['userId', 'itemName', 'scope', 'expiresAt', 'createdAt', ...bindingKeys];

/**
 * Reads a policy file, as `fileStore()` and `formatPolicyFile()` write it. A broken one gives a `FileFormatError`.
 * An item has `description`, `ruleName` and `data` only if the file gives them, so an import keeps the stored ones.
 *
 * @example
 * await rbac.import(await readPolicyFile('policy.json'));
 */
export async function readPolicyFile(path: string): Promise<PolicyData<NewItem>> {
  const { history, ...policy } = await parsePolicyFile(await readBytes(path), path);
  return policy;
}

export async function parsePolicyFile(bytes: Uint8Array, file: string): Promise<StoredData<NewItem>> {
  const document = await parseJsonDocument(decodeText(bytes, file), file);
  // First, because a later version may have other keys.
  if (!isRecord(document.value) || document.value.version !== POLICY_FILE_VERSION)
    document.refuse(
      ['version'],
      `Expected "version": ${POLICY_FILE_VERSION}, as a number. A higher one needs a newer nest-security-suite`,
    );

  const root = new JsonFields(document, [], document.value, [
    'version',
    'rules',
    'items',
    'assignments',
    'tenantRoles',
    'history',
  ]);
  const tenantRoles = distinct(
    root.objects('tenantRoles', tenantRoleKeys),
    toTenantRole,
    ({ tenant, name }) => `${tenant}\0${name}`,
    ({ tenant, name }) => `The role ${quote(name)} of ${quote(tenant)}`,
  );
  const items = root.objects('items', itemKeys);
  const assignments = root.objects('assignments', assignmentKeys);
  const dates = assignments.some((fields) => fields.value('expiresAt') !== null)
    ? (await import('luxon')).DateTime
    : undefined;
  return {
    rules: distinct(root.objects('rules', ruleKeys), toRule, nameOf, (rule) => `The rule ${quote(rule.name)}`),
    items: distinct(items, toItem, nameOf, (item) => `The item ${quote(item.name)}`),
    children: items.flatMap((item) =>
      [...new Set(item.names('children'))].map((child) => ({ parent: item.name('name'), child })),
    ),
    assignments: distinct(
      assignments,
      (fields) => toAssignment(fields, dates),
      keyOf,
      ({ itemName, userId, scope, tenant, tenantRole }) =>
        `The assignment of ${tenantRole ? 'the role ' : ''}${quote(itemName)} to ${quote(userId)}` +
        (scope === null ? '' : ` in ${quote(scope)}`) +
        (tenant === undefined ? '' : ` of ${quote(tenant)}`),
    ),
    ...(tenantRoles.length > 0 && { tenantRoles }),
    history: toHistory(root.objects('history', historyKeys)),
  };
}

/** `describe` shortens long names, so it cannot be the key. */
function distinct<Row>(
  objects: JsonFields[],
  toRow: (fields: JsonFields) => Row,
  key: (row: Row) => string,
  describe: (row: Row) => string,
): Row[] {
  const seen = new Set<string>();
  return objects.map((fields) => {
    const row = toRow(fields);
    const rowKey = key(row);
    if (seen.has(rowKey)) fields.refuse(`${describe(row)} appears twice`);
    seen.add(rowKey);
    return row;
  });
}

function toRule(fields: JsonFields): RuleRow {
  const [phpClass, phpData] = [fields.text('phpClass'), fields.text('phpData')];
  if (phpData !== null && !isPhpDataOf(phpClass, phpData))
    fields.refuse('"phpData" must be the base64 of a serialized object of the class that "phpClass" names', 'phpData');
  return {
    name: fields.name('name'),
    phpClass,
    ...(phpData !== null && { phpData }),
    createdAt: fields.seconds('createdAt'),
    updatedAt: fields.seconds('updatedAt'),
  };
}

function toItem(fields: JsonFields): NewItem {
  const type = fields.value('type');
  return {
    name: fields.name('name'),
    type:
      type === 'role' || type === 'permission' ? type : fields.refuse('"type" must be "role" or "permission"', 'type'),
    ...(fields.has('description') && { description: fields.text('description') }),
    ...(fields.has('ruleName') && { ruleName: fields.optionalName('ruleName') }),
    ...((fields.has('data') || fields.has('phpData')) && { data: toData(fields) }),
    createdAt: fields.seconds('createdAt'),
    updatedAt: fields.seconds('updatedAt'),
  };
}

function toData(fields: JsonFields): unknown {
  const serialized = fields.text('phpData');
  if (serialized === null) return fields.value('data');
  if (fields.value('data') !== null) fields.refuse('Give "data" or "phpData", not both', 'phpData');
  try {
    return phpUnserialize(Buffer.from(serialized, 'base64'));
  } catch {
    return fields.refuse('"phpData" must be PHP-serialized data in base64', 'phpData');
  }
}

function toAssignment(fields: JsonFields, dates: typeof DateTime | undefined): AssignmentRow {
  const end = fields.value('expiresAt');
  // A time without an offset would mean another moment on each server.
  const hasOffset = typeof end === 'string' && /T.*(Z|[+-]\d\d(:?\d\d)?)$/.test(end);
  const expiry = hasOffset ? validDate(() => dates!.fromISO(end, { zone: 'utc' })) : undefined;
  if (end !== null && !expiry)
    fields.refuse('"expiresAt" must be a time with its offset, such as "2030-01-31T17:00:00Z"', 'expiresAt');
  return {
    itemName: fields.name('itemName'),
    userId: fields.name('userId'),
    scope: fields.optionalName('scope'),
    expiresAt: expiry?.getTime() ?? null,
    createdAt: fields.seconds('createdAt'),
    ...toBinding(fields),
  };
}
