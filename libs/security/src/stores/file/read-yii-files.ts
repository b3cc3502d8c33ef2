import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { isRecord } from '../../support/option-checks.js';
import { phpFieldsOf } from '../../rbac/model/rule-row.js';
import { parsePhpArrayFile, type PhpFileEntry } from '../../yii/php-array-file.js';
import type { NewItem } from '../../rbac/model/item.js';
import { quote } from '../../rbac/rbac.error.js';
import type { PolicyData, RuleRow } from '../../rbac/store.interface.js';
import { readBytes, unlessMissing } from './read-bytes.js';

/**
 * Reads the folder of Yii's file store: `items.php`, and `assignments.php` and `rules.php` if they exist. The files are
 * parsed, never run. A child or an assignment that names no item is left out: it grants nothing in Yii either.
 * An item has `description`, `ruleName` and `data` only if the file gives them, so an import keeps the stored ones.
 *
 * @example
 * await rbac.import(await readYiiFiles('../yii-app/rbac'));
 */
export async function readYiiFiles(folder: string): Promise<PolicyData<NewItem>> {
  const optional = async (name: string): Promise<PhpFileEntry[]> => {
    const path = join(folder, name);
    const bytes = await unlessMissing(path, readFile(path));
    return bytes ? parsePhpArrayFile(bytes, path) : [];
  };
  const itemsPath = join(folder, 'items.php');
  const entries = await parsePhpArrayFile(await readBytes(itemsPath), itemsPath);
  const items = entries.map(toItem);
  const known = new Set(items.map((item) => item.name));
  const knownIn = (entry: PhpFileEntry, list: unknown): string[] =>
    toNames(entry, list).filter((name) => known.has(name));

  return {
    items,
    children: entries.flatMap((entry) =>
      knownIn(entry, (entry.value as { children?: unknown }).children ?? []).map((child) => ({
        parent: entry.key,
        child,
      })),
    ),
    rules: (await optional('rules.php')).map(toRule),
    assignments: (await optional('assignments.php')).flatMap((entry) =>
      knownIn(entry, entry.value).map((itemName) => ({
        itemName,
        userId: entry.key,
        scope: null,
        expiresAt: null,
        createdAt: null,
      })),
    ),
  };
}

function toItem(entry: PhpFileEntry): NewItem {
  const fields = isRecord(entry.value) ? entry.value : {};
  if (![1, 2, '1', '2'].includes(fields.type as number))
    entry.refuse(`The item ${quote(entry.key)} needs 'type' => 1 (a role) or 2 (a permission)`);
  const text = (field: string): string | null => {
    const value = fields[field] ?? null;
    return value === null || typeof value === 'string'
      ? value
      : entry.refuse(`The ${field} of ${quote(entry.key)} must be a string`);
  };
  return {
    name: entry.key,
    type: Number(fields.type) === 1 ? 'role' : 'permission',
    ...('description' in fields && { description: text('description') }),
    ...('ruleName' in fields && { ruleName: text('ruleName') || null }),
    ...('data' in fields && { data: fields.data }),
    createdAt: null,
    updatedAt: null,
  };
}

function toRule(entry: PhpFileEntry): RuleRow {
  const fields = phpFieldsOf(Buffer.from(typeof entry.value === 'string' ? entry.value : ''));
  if (fields.phpClass === null) entry.refuse(`The rule ${quote(entry.key)} must be a serialized object`);
  return { name: entry.key, ...fields, createdAt: null, updatedAt: null };
}

/** PHP turns a name such as "404" into an integer, and a list with gaps reads as a record. */
function toNames(entry: PhpFileEntry, list: unknown): string[] {
  const names: unknown[] = typeof list === 'object' && list !== null ? Object.values(list) : [null];
  if (!names.every((name) => ['string', 'number', 'bigint'].includes(typeof name)))
    entry.refuse(`Expected a list of item names under ${quote(entry.key)}`);
  return [...new Set(names.map(String))];
}
