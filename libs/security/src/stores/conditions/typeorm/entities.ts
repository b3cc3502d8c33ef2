import type { EntityMetadata } from 'typeorm';
import type { Entity } from '../plan.interface.js';
import type { SqlField, SqlRelation } from '../write-sql.js';
import { type Column, driverOf, fieldOf } from './columns.js';

/**
 * A filtered query can be filtered again, or be a subquery of another, so no two parameters have the same name. They are
 * numbers, as V8 makes a new shape of object for each new key that is text; and large, so that no `12:30` in SQL is one.
 */
let lastParameter = 1_000_000_000;

/** The parameters and aliases of one filter. */
export class Names {
  readonly parameters: Record<string, unknown> = {};
  private aliases = 0;

  /** It is seen only inside its subquery, so equal filters can have equal text, which caches go by. */
  alias(): string {
    return `rbac_${this.aliases++}`;
  }

  next(): number {
    return ++lastParameter;
  }

  readonly parameter = (value: unknown): string => {
    const name = this.next();
    this.parameters[name] = value;
    return `:${name}`;
  };
}

type SqlEntity = Entity<SqlField<string>, SqlRelation<string>>;
type RelationMetadata = EntityMetadata['relations'][number];

export function columnSql(alias: string, column: Column): string {
  const driver = driverOf(column.entityMetadata);
  if (column.isVirtualProperty && column.query) return `(${column.query(driver.escape(alias))})`;
  return `${driver.escape(alias)}.${driver.escape(column.databaseName)}`;
}

function tableSql(metadata: EntityMetadata, alias: string): string {
  const driver = driverOf(metadata);
  const path = metadata.tablePath.split('.').map((part) => driver.escape(part));
  return `${path.join('.')} ${driver.escape(alias)}`;
}

/** `prefix` is the path of an embedded object. */
export function entityOf(metadata: EntityMetadata, alias: string, names: Names, prefix: string = ''): SqlEntity {
  return {
    name: metadata.name,
    field(name) {
      const key = keyBehind(metadata, prefix + name);
      if (key) return fieldOf(key, columnSql(alias, key), names.parameter);
      const column = name.includes('.') ? undefined : metadata.findColumnWithPropertyPathStrict(prefix + name);
      // A virtual column is the key of a relation, which the entity has no property for.
      if (!column || column.isVirtual || metadata.findRelationWithPropertyPath(prefix + name)) return undefined;
      return fieldOf(column, columnSql(alias, column), names.parameter);
    },
    relation(name) {
      if (name.includes('.')) return undefined;
      if (metadata.findEmbeddedWithPropertyPath(prefix + name))
        return { isList: false, entity: entityOf(metadata, alias, names, `${prefix}${name}.`) };
      const relation = metadata.findRelationWithPropertyPath(prefix + name);
      return relation && relationOf(relation, alias, names);
    },
  };
}

/** The column from which a `@RelationId` property is filled, if it is in the entity's own table. */
function keyBehind(metadata: EntityMetadata, property: string): Column | undefined {
  const relation = metadata.relationIds.find(({ propertyName }) => propertyName === property)?.relation;
  return relation?.isWithJoinColumn && relation.joinColumns.length === 1 ? relation.joinColumns[0] : undefined;
}

function relationOf(relation: RelationMetadata, outer: string, names: Names): SqlRelation<string> {
  const related = relation.inverseEntityMetadata;
  const alias = names.alias();
  const owner = relation.isOwning ? relation : relation.inverseRelation!;
  const [ownerAlias, otherAlias] = relation.isOwning ? [outer, alias] : [alias, outer];
  const link = (keys: Column[], from: string, to: string): string[] =>
    keys.map((key) => `${columnSql(from, key)} = ${columnSql(to, key.referencedColumn!)}`);

  const tables = [tableSql(related, alias)];
  const links: string[] = [];
  if (relation.isManyToMany) {
    const junction = names.alias();
    tables.push(tableSql(owner.junctionEntityMetadata!, junction));
    links.push(
      ...link(owner.joinColumns, junction, ownerAlias),
      ...link(owner.inverseJoinColumns, junction, otherAlias),
    );
  } else {
    links.push(...link(owner.joinColumns, ownerAlias, otherAlias));
  }
  // TypeORM loads neither of these with a record, so the check does not see them.
  if (related.deleteDateColumn) links.push(`${columnSql(alias, related.deleteDateColumn)} IS NULL`);
  if (related.tableType === 'entity-child' && related.discriminatorColumn) {
    const kinds = [related, ...related.childEntityMetadatas].map((kind) => names.parameter(kind.discriminatorValue));
    links.push(`${columnSql(alias, related.discriminatorColumn)} IN (${kinds.join(', ')})`);
  }
  return {
    isList: relation.isOneToMany || relation.isManyToMany,
    entity: entityOf(related, alias, names),
    from: [`${tables.join(', ')} WHERE ${links.join(' AND ')}`],
  };
}
