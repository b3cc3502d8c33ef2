import type { FindOptionsWhere, ObjectLiteral, Repository } from 'typeorm';
import { isRecord } from '../../../support/option-checks.js';
import { typeorm } from '../../../support/optional-typeorm.cjs';
import { badQuery, type ConditionSource, filterSql, SOME_ALIAS, withAlias } from './filter-sql.js';

/**
 * The filter rides on one column as a `Raw` operator, because find options can say neither NOT EXISTS nor an exact
 * comparison of text. It comes in a list: spread into another `where`, where that column could replace it, a list fails.
 */
export async function findWhere<Entity extends ObjectLiteral>(
  repository: Repository<Entity>,
  own: FindOptionsWhere<Entity> | FindOptionsWhere<Entity>[] | undefined,
  source: ConditionSource,
): Promise<FindOptionsWhere<Entity>[]> {
  const metadata = (repository as Partial<typeof repository> | undefined)?.metadata;
  const carrier = metadata?.columns.find(
    (column) => !column.isVirtual && !column.isVirtualProperty && column.propertyPath === column.propertyName,
  )?.propertyName;
  if (!metadata || carrier === undefined) throw badQuery('findWhere takes the repository of an entity with a column.');
  const alternatives: unknown[] = [own ?? []].flat();
  if (!alternatives.every(isRecord)) throw badQuery('The where of findWhere must be an object, or a list of them.');

  const { And, Equal, InstanceChecker, IsNull, Raw } = typeorm!;
  const { sql = '1 = 1', parameters } = await filterSql(source, metadata, {
    alias: SOME_ALIAS,
    entity: metadata.target,
  });
  // In an update or a delete, the path has no alias.
  const filter = Raw(
    (path) => withAlias(sql, metadata, path.slice(0, -carrier.length - 1) || metadata.tableName),
    parameters,
  );
  return (alternatives.length > 0 ? alternatives : [{}]).map((where: Record<string, unknown>) => {
    if (!Object.hasOwn(where, carrier)) return { ...where, [carrier]: filter };
    const value = where[carrier];
    const test = InstanceChecker.isFindOperator(value) ? value : value === null ? IsNull() : Equal(value);
    return { ...where, [carrier]: And(test, filter) };
  }) as FindOptionsWhere<Entity>[];
}
