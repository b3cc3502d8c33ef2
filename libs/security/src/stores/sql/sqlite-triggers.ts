type Names = Record<'item' | 'scopedAssignment', string>;

const triggerNames = (scopedTable: string): [onDelete: string, onRename: string] => [
  `${scopedTable}_on_item_delete`,
  `${scopedTable}_on_item_rename`,
];

/**
 * Yii leaves SQLite's foreign keys off and cascades by hand, to the tables that it knows. Without these triggers, a
 * scoped grant would outlive its item, and hold again when an item of that name is made.
 */
export function createTriggers(names: Names): string[] {
  const [onDelete, onRename] = triggerNames(names.scopedAssignment);
  return [
    `CREATE TRIGGER IF NOT EXISTS "${onDelete}" AFTER DELETE ON "${names.item}" BEGIN ` +
      `DELETE FROM "${names.scopedAssignment}" WHERE item_name = OLD.name; END`,
    `CREATE TRIGGER IF NOT EXISTS "${onRename}" AFTER UPDATE OF name ON "${names.item}" BEGIN ` +
      `UPDATE "${names.scopedAssignment}" SET item_name = NEW.name WHERE item_name = OLD.name; END`,
  ];
}

export const dropTriggers = (scopedTable: string): string[] =>
  triggerNames(scopedTable).map((name) => `DROP TRIGGER IF EXISTS "${name}"`);
