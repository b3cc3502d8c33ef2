import { Table, type DataSource, type TableColumnOptions, type TableOptions } from 'typeorm';
import { binaryType, exactText } from './column-types.js';
import { declaredNames, indexName, locateTables, type RbacTableOptions, type TableKey } from '../sql/table-names.js';

/** The tables as the migrations create them: what `synchronize` would make of the entities. */
export function defineTables(options: RbacTableOptions, dataSource: DataSource): Record<TableKey, Table> {
  const { names, schema } = locateTables(options, dataSource);
  const path = (table: TableKey): string => dataSource.driver.buildTableName(names[table], schema);
  const type = (declared: string): string => dataSource.driver.normalizeType({ type: declared });

  const text = exactText(dataSource);
  const key = (name: string): TableColumnOptions => ({
    name,
    type: type('varchar'),
    length: '64',
    isPrimary: true,
    ...text,
  });
  const optional = (name: string, declared: string): TableColumnOptions => ({
    name,
    type: type(declared),
    isNullable: true,
  });
  const data = optional('data', binaryType(dataSource));
  const createdAt = optional('created_at', 'integer');
  const updatedAt = optional('updated_at', 'integer');

  const table = (self: TableKey, columns: TableColumnOptions[], indexed: string[], references: string[]): Table => {
    const foreignKeys: TableOptions['foreignKeys'] = references.map((column) => ({
      columnNames: [column],
      referencedTableName: path(self === 'item' ? 'rule' : 'item'),
      referencedColumnNames: ['name'],
      onDelete: self === 'item' ? 'SET NULL' : 'CASCADE',
      onUpdate: 'CASCADE',
    }));
    const declared = declaredNames(options)[self];
    const indices = indexed.map((column) => ({ name: indexName(declared, column), columnNames: [column] }));
    return new Table({ name: path(self), schema, columns, indices, foreignKeys });
  };

  const itemColumns = [
    key('name'),
    { name: 'type', type: 'smallint' },
    { ...optional('description', 'text'), ...text },
    { ...key('rule_name'), isPrimary: false, isNullable: true },
    data,
    createdAt,
    updatedAt,
  ];
  const holder = [key('item_name'), key('user_id')];
  const scopedColumns = [...holder, key('scope'), optional('expires_at_ms', 'bigint'), createdAt];
  return {
    rule: table('rule', [key('name'), data, createdAt, updatedAt], [], []),
    item: table('item', itemColumns, ['type'], ['rule_name']),
    itemChild: table('itemChild', [key('parent'), key('child')], ['child'], ['parent', 'child']),
    assignment: table('assignment', [...holder, createdAt], ['user_id'], ['item_name']),
    scopedAssignment: table('scopedAssignment', scopedColumns, ['user_id'], ['item_name']),
  };
}
