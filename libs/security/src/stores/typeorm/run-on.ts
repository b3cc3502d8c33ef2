import type { QueryResult, QueryRunner } from 'typeorm';
import type { Dialect } from '../sql/dialects.js';
import { compileForPg } from '../sql/drivers.js';
import type { Row, Run } from '../sql/sql.js';

export function runOn(runner: Pick<QueryRunner, 'query'>, dialect: Dialect): Run {
  return async (statement) => {
    const [text, values] = dialect.name === 'postgres' ? compileForPg(statement) : statement.compile(dialect.bind);
    const result: QueryResult = await runner.query(text, values, true);
    const rows = (result.records ?? []) as Row[];
    const affected = result.affected ?? 0;
    if (dialect.name !== 'mysql') return { rows, affected };
    return { rows, affected, serverStatus: (result.raw as { serverStatus?: number } | undefined)?.serverStatus };
  };
}
