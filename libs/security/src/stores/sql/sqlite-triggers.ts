import { columnsWhere } from './ddl.js';
import { rbacTables, type TableKey } from './rbac-tables.js';

const triggerNames = (table: string): [onDelete: string, onRename: string] => [
  `${table}_on_item_delete`,
  `${table}_on_item_rename`,
];

/**
 * Yii leaves SQLite's foreign keys off and cascades by hand, to the tables that it knows. Without these triggers, a
 * grant in a table of ours would outlive its item, and hold again when an item of that name is made.
 */
export function createTriggers(names: Record<TableKey, string>, keys: readonly TableKey[]): string[] {
  return keys.flatMap((key) => {
    const columns = columnsWhere(rbacTables[key], (column) => column.references === 'item');
    if (!rbacTables[key].group || columns.length === 0) return [];
    const [onDelete, onRename] = triggerNames(names[key]);
    const forEach = (statement: (column: string) => string): string =>
      `BEGIN ${columns.map((column) => `${statement(column)} WHERE ${column} = OLD.name;`).join(' ')} END`;
    return [
      `CREATE TRIGGER IF NOT EXISTS "${onDelete}" AFTER DELETE ON "${names.item}" ` +
        forEach(() => `DELETE FROM "${names[key]}"`),
      `CREATE TRIGGER IF NOT EXISTS "${onRename}" AFTER UPDATE OF name ON "${names.item}" ` +
        forEach((column) => `UPDATE "${names[key]}" SET ${column} = NEW.name`),
    ];
  });
}

/** Those that write to this table. */
export const dropTriggers = (table: string): string[] =>
  triggerNames(table).map((name) => `DROP TRIGGER IF EXISTS "${name}"`);
