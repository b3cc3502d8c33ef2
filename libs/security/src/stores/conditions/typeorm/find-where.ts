import type { FindOperator, FindOptionsWhere, ObjectLiteral, Repository } from 'typeorm';
import { isRecord } from '../../../support/option-checks.js';
import { typeorm } from '../../../support/optional-typeorm.cjs';
import { badQuery } from '../plan.interface.js';
import { type ConditionSource, filterSql, SOME_ALIAS, withAlias } from './filter-sql.js';

/** Spreading reads symbols too, and TypeORM does not. In a copy, a test of the same column would replace the filter. */
const TRAP = Symbol('findWhere');
const NOT_TO_BE_COPIED = {
  enumerable: true,
  get(): never {
    throw badQuery('A copy of what findWhere gave could lose the filter. Pass your condition as its option where.');
  },
};

const seal = (where: object): object => Object.freeze(Object.defineProperty(where, TRAP, NOT_TO_BE_COPIED));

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
  const alternatives: unknown[] = Array.isArray(own) ? own : [own ?? {}];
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
  const testOf = (value: unknown): FindOperator<unknown> =>
    InstanceChecker.isFindOperator(value) ? value : value === null ? IsNull() : Equal(value);
  return (alternatives.length > 0 ? alternatives : [{}]).map((given: Record<string, unknown>) => {
    // Without its symbols, so that it may itself be a result of findWhere.
    const where = Object.fromEntries(Object.entries(given));
    where[carrier] = Object.hasOwn(where, carrier) ? And(testOf(where[carrier]), filter) : filter;
    return seal(where);
  });
}
