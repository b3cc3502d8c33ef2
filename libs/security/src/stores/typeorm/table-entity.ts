import type { BaseEntity, ColumnOptions, DataSource } from 'typeorm';
import { typeorm } from '../../support/optional-typeorm.cjs';
import { holdsText, namingOf, typeOf } from '../sql/ddl.js';
import {
  type ColumnDefinition,
  indexName,
  type PlaceOptions,
  placeTable,
  plainIndexName,
  type TableDefinition,
  widthOf,
} from '../sql/table.js';
import { isSupported, typeOrmNaming } from './naming.js';
import { guideSchemaTools } from './schema-tools.js';

const mappings = new WeakMap<object, { table: TableDefinition; options: PlaceOptions }>();

// Without TypeORM the classes are still exported, and mean nothing.
const Base = (typeorm?.BaseEntity ?? class {}) as typeof BaseEntity;

export abstract class TableEntity extends Base {
  /** TypeORM has no binary type that all databases share, and this is the only call that tells an entity its database. */
  static override useDataSource(dataSource: DataSource | null): void {
    super.useDataSource(dataSource);
    const mapping = mappingOf(this);
    if (!dataSource || !mapping || !isSupported(dataSource)) return;
    const { table, options } = mapping;
    const naming = typeOrmNaming(dataSource);
    const place = placeTable(naming, table, options);
    const metadata = dataSource.getMetadata(this);
    for (const column of metadata.columns) {
      const definition = table.columns[column.databaseName];
      if (!definition) continue;
      column.type = typeOf(naming, definition) as 'text';
      if (naming.collation && holdsText(definition))
        Object.assign(column, { charset: 'utf8mb4', collation: naming.collation });
    }
    for (const columns of [...(table.indexes ?? []), ...(table.laterIndexes ?? [])]) {
      const index = metadata.indices.find(({ givenName }) => givenName === plainIndexName(place.declared, columns));
      if (index) index.name = indexName(naming, place, columns);
    }
    guideSchemaTools(dataSource, { metadata, table, place });
  }
}

/** An app may have made a subclass. */
function mappingOf(entity: object | null): ReturnType<typeof mappings.get> {
  return entity ? (mappings.get(entity) ?? mappingOf(Object.getPrototypeOf(entity) as object | null)) : undefined;
}

export type TableEntityClass = new () => TableEntity;

const propertyOf = (name: string, column: ColumnDefinition): string =>
  column.property ?? name.replace(/_(.)/g, (_, letter: string) => letter.toUpperCase());

/** Does for a class what TypeORM's decorators would. `referenced` has the classes that its foreign keys lead to. */
export function mapEntity(
  entity: TableEntityClass,
  table: TableDefinition,
  options: PlaceOptions,
  referenced: Partial<Record<'item' | 'rule', TableEntityClass>> = {},
): void {
  if (!typeorm) return;
  const { Column, Entity, Index, JoinColumn, ManyToOne, PrimaryGeneratedColumn } = typeorm;
  const prototype = entity.prototype as object;
  const declared = (options.prefix ?? '') + table.name;
  mappings.set(entity, { table, options });
  Entity({ name: declared, schema: options.schema })(entity);

  for (const [name, column] of Object.entries(table.columns)) {
    // Stand-ins that every driver accepts, until `useDataSource` knows the database.
    const type = (column.type === 'bytes' ? 'text' : typeOf(namingOf('sqlite'), column)) as 'text' | 'varchar';
    const settings: ColumnOptions = { name, type, primary: column.primary, nullable: column.nullable };
    if (type === 'varchar') settings.length = widthOf(column, options);
    const decorate = column.type === 'serial' ? PrimaryGeneratedColumn('increment', { name }) : Column(settings);
    decorate(prototype, propertyOf(name, column));

    const target = column.references && referenced[column.references];
    if (!target) continue;
    const relation = column.relation ?? column.references!;
    ManyToOne(() => target, { onDelete: column.nullable ? 'SET NULL' : 'CASCADE', onUpdate: 'CASCADE' })(
      prototype,
      relation,
    );
    JoinColumn({ name })(prototype, relation);
  }
  for (const columns of table.indexes ?? [])
    Index(
      plainIndexName(declared, columns),
      columns.map((name) => propertyOf(name, table.columns[name]!)),
    )(entity);
  for (const columns of table.laterIndexes ?? [])
    Index(plainIndexName(declared, columns), { synchronize: false })(entity);
}
