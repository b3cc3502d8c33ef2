import type { QueryResult, QueryRunner } from 'typeorm';
import type { Dialect } from '../sql/dialects.js';
import type { Row, Run } from '../sql/sql.js';

export function runOn(runner: Pick<QueryRunner, 'query'>, dialect: Dialect): Run {
  return async (statement) => {
    const result: QueryResult = await runner.query(...statement.compile(dialect.placeholder), true);
    return { rows: (result.records ?? []) as Row[], affected: result.affected ?? 0 };
  };
}
