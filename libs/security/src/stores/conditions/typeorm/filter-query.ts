import type { ObjectLiteral, QueryBuilder } from 'typeorm';
import { quote } from '../../../rbac/rbac.error.js';
import { badQuery } from '../plan.interface.js';
import { type ConditionSource, filterSql, SOME_ALIAS, withAlias } from './filter-sql.js';

type Query = QueryBuilder<ObjectLiteral>;

const WRITES = ['update', 'delete', 'soft-delete', 'restore'];

const both = (earlier: string | undefined, sql: string): string => (earlier ? `(${earlier}) AND ${sql}` : sql);

export async function filterQuery(query: Query, aliasName: string | undefined, source: ConditionSource): Promise<void> {
  const map = (query as Partial<Query> | undefined)?.expressionMap;
  const isWrite = WRITES.includes(map?.queryType ?? '');
  if (!map?.mainAlias || !(isWrite ? map.mainAlias.hasMetadata : map.queryType === 'select'))
    throw badQuery("filterQuery takes a select, update or delete query, such as posts.createQueryBuilder('post').");
  if (typeof map.extraAppendedAndWhereCondition !== 'string')
    throw badQuery('filterQuery does not support this version of TypeORM.');

  const join = isWrite ? undefined : map.joinAttributes.find(({ alias }) => alias.name === aliasName);
  const alias = join?.alias ?? map.mainAlias;
  if (aliasName !== undefined && aliasName !== alias.name)
    throw badQuery(`The query has no alias ${quote(String(aliasName))}. Join it before you call filterQuery.`);
  const metadata = alias.hasMetadata ? alias.metadata : undefined;
  const target = { alias: isWrite ? SOME_ALIAS : alias.name, entity: metadata && alias.target };
  const { sql, parameters } = await filterSql(source, metadata, target);
  if (sql === undefined) return;

  // In the join's own condition, it drops the joined rows and keeps the rows that they are joined to.
  if (join) join.condition = both(join.condition, sql);
  // TypeORM joins this to the whole of the caller's WHERE with AND, so no orWhere, before or after, can widen it.
  else
    map.extraAppendedAndWhereCondition = both(
      map.extraAppendedAndWhereCondition,
      isWrite ? withAlias(sql, metadata!, metadata!.tableName) : sql,
    );
  query.setParameters(parameters);
}
