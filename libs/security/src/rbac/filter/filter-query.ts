import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import { ConfigurationError } from '../../support/security.error.js';
import type { Holding } from '../decision/holding.js';
import type { Question } from '../decision/walk.js';
import { toSql } from './formula.js';
import { pathsFormula } from './paths-formula.js';
import { RuleConditions } from './rule-conditions.js';

/** A filtered query can be filtered again, or be a subquery of another, so each call has its own parameter names. */
let calls = 0;

export async function filterQuery(
  query: SelectQueryBuilder<ObjectLiteral>,
  holding: Holding,
  name: string,
  question: Question,
): Promise<void> {
  const main = (query as Partial<typeof query> | undefined)?.expressionMap?.mainAlias;
  if (!main || query.expressionMap.queryType !== 'select')
    throw badQuery("filterQuery takes a select query with a main alias, such as posts.createQueryBuilder('post').");
  const context = { ...question.context, alias: main.name, entity: main.hasMetadata ? main.target : undefined };
  const conditions = new RuleConditions(question, context, `rbac${calls++}_`);
  const node = holding.snapshot.node(name);
  const formula = node && (await pathsFormula(holding, node, conditions));
  if (formula?.size === 0) return;

  // TypeORM joins this to the whole of the caller's WHERE with AND, so no orWhere, before or after, can widen it.
  const { expressionMap } = query;
  const earlier: unknown = expressionMap.extraAppendedAndWhereCondition;
  if (typeof earlier !== 'string') throw badQuery('filterQuery does not support this version of TypeORM.');
  const sql = formula ? toSql(formula) : '1 = 0';
  expressionMap.extraAppendedAndWhereCondition = earlier ? `(${earlier}) AND ${sql}` : sql;
  query.setParameters(conditions.parameters);
}

const badQuery = (message: string): ConfigurationError => new ConfigurationError('RBAC_INVALID_QUERY', message);
