import type { EntityMetadata } from 'typeorm';
import type { Condition } from '../../../rbac/conditions/condition.js';
import type { CodeReader } from '../../../rbac/filter/parts.js';
import type { RuleWhereContext } from '../../../rbac/model/rule.js';
import { badQuery } from '../plan.interface.js';
import { planFor } from '../plan.js';
import { writeSql } from '../write-sql.js';
import { columnSql, entityOf, Names } from './entities.js';
import { WhereMethods } from './where-methods.js';

/** Works out the user's condition, with the reader for rules that are code. */
export type ConditionSource = (readCode: CodeReader) => Promise<Condition>;

export interface FilterSql {
  /** Absent if every row passes. */
  sql: string | undefined;
  parameters: Record<string, unknown>;
}

/** Stands for the alias where there is none yet, or none at all. */
export const SOME_ALIAS = 'rbacFilteredRow';

export async function filterSql(
  source: ConditionSource,
  metadata: EntityMetadata | undefined,
  target: Pick<RuleWhereContext, 'alias' | 'entity'>,
): Promise<FilterSql> {
  const names = new Names();
  const condition = await source(new WhereMethods(target, names).read);
  const noEntity = (): never => {
    throw badQuery(`A rule from defineRule needs an entity, and the alias "${target.alias}" stands for none.`);
  };
  const entity = metadata ? entityOf(metadata, target.alias, names) : { name: '', field: noEntity, relation: noEntity };
  const plan = planFor(condition, entity);
  return { sql: plan === true ? undefined : writeSql(plan).join(''), parameters: names.parameters };
}

const PROPERTY = new RegExp(`${SOME_ALIAS}\\.([\\p{L}\\p{N}_$.]+)`, 'gu');

/** Puts an alias, or a table's name, in place of `SOME_ALIAS`. TypeORM maps no `alias.property` in an update. */
export function withAlias(sql: string, metadata: EntityMetadata, alias: string): string {
  const toColumn = (whole: string, path: string): string => {
    const column = metadata.findColumnWithPropertyPath(path) ?? metadata.findColumnWithDatabaseName(path);
    return column ? columnSql(alias, column) : whole;
  };
  return (sql.includes(`${SOME_ALIAS}.`) ? sql.replace(PROPERTY, toColumn) : sql).split(SOME_ALIAS).join(alias);
}
