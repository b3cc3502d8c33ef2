import type { DataSource } from 'typeorm';
import { ConfigurationError } from '../../support/security.error.js';
import type { Naming } from '../sql/connector.interface.js';
import { type DatabaseKind, namingOf } from '../sql/ddl.js';

const kinds: Partial<Record<string, DatabaseKind>> = {
  postgres: 'postgres',
  mysql: 'mysql',
  mariadb: 'mariadb',
  'better-sqlite3': 'sqlite',
  sqlite: 'sqlite',
};

export const isSupported = ({ options }: DataSource): boolean => kinds[options.type] !== undefined;

/** Names as the DataSource gives them to any entity's table and keys. */
export function typeOrmNaming({ options, namingStrategy }: DataSource): Naming {
  const kind = kinds[options.type];
  if (!kind) {
    throw new ConfigurationError(
      'RBAC_UNSUPPORTED_DATABASE',
      `typeOrmStore() does not support a DataSource of type "${options.type}". Use one of ${Object.keys(kinds).join(', ')}; or fileStore(); or an RbacStore of your own.`,
    );
  }
  return {
    ...namingOf(kind),
    schema: options.type === 'postgres' ? options.schema : undefined,
    tableName(declared) {
      const name = namingStrategy.tableName(declared, declared);
      return options.entityPrefix ? namingStrategy.prefixTableName(options.entityPrefix, name) : name;
    },
    keyName: (key, table, columns, referenced) =>
      key === 'PK'
        ? namingStrategy.primaryKeyName(table, columns)
        : namingStrategy.foreignKeyName(table, columns, referenced, ['name']),
  };
}
