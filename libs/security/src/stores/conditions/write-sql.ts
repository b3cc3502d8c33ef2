import type { Value } from '../../rbac/conditions/condition.js';
import type { Dialect } from './field-type.js';
import type { Field, Plan, Relation } from './plan.interface.js';

/** Our own SQL text, and what the ORM makes of a name or a parameter. No value is ever part of the text. */
export type Pieces<Chunk> = (string | Chunk)[];

export interface SqlField<Chunk> extends Field {
  dialect: Dialect;
  column: Chunk;
  parameter(value: Value): Chunk;
}

export interface SqlRelation<Chunk> extends Relation<SqlField<Chunk>, SqlRelation<Chunk>> {
  /** `tables WHERE link`. Absent for an embedded object, whose columns are in the same row. */
  from?: Pieces<Chunk>;
}

export type SqlPlan<Chunk> = Plan<SqlField<Chunk>, SqlRelation<Chunk>>;

const SIGNS = { lt: '<', lte: '<=', gt: '>', gte: '>=' };

/** The result is safe to join to another with AND or OR. */
export function writeSql<Chunk>(plan: SqlPlan<Chunk>): Pieces<Chunk> {
  if (typeof plan === 'boolean') return [plan ? '1 = 1' : '1 = 0'];
  switch (plan.test) {
    case 'AND':
    case 'OR':
      return join(plan.parts.map(writeSql), plan.test);
    case 'sql':
      return [`(${plan.sql})`];
    case 'null':
      return [plan.field.column, plan.wanted ? ' IS NULL' : ' IS NOT NULL'];
    case 'in':
      return writeIn(plan.field, plan.values, plan.wanted);
    case 'exists': {
      const { relation, wanted } = plan;
      const inner = writeSql(plan.inner);
      if (!relation.from) return wanted ? inner : ['((', ...inner, ') IS NOT TRUE)'];
      return [`${wanted ? '' : 'NOT '}EXISTS (SELECT 1 FROM `, ...relation.from, ' AND ', ...inner, ')'];
    }
    default: {
      const { field, test, value } = plan;
      const left = field.type.kind === 'text' ? exactText(field) : [field.column];
      return [...left, ` ${SIGNS[test]} `, field.parameter(value)];
    }
  }
}

function writeIn<Chunk>(field: SqlField<Chunk>, values: Value[], wanted: boolean): Pieces<Chunk> {
  const test = (left: Pieces<Chunk>): Pieces<Chunk> => {
    if (values.length === 1) return [...left, wanted ? ' = ' : ' <> ', field.parameter(values[0]!)];
    const list = separated(
      values.map((value) => [field.parameter(value)]),
      ', ',
    );
    return [...left, wanted ? ' IN (' : ' NOT IN (', ...list, ')'];
  };
  const { type, dialect, column } = field;
  if (type.kind !== 'text' || (dialect === 'postgres' && !type.isLoose)) return test([column]);
  // The plain comparison finds the rows through an index, and the exact one drops those in another letter case.
  return wanted && type.isLoose ? join([test([column]), test(exactText(field))], 'AND') : test(exactText(field));
}

/** The column, compared byte by byte whatever its collation. */
function exactText<Chunk>({ dialect, column, type }: SqlField<Chunk>): Pieces<Chunk> {
  if (dialect === 'mysql') return ['CAST(CONVERT(', column, ' USING utf8mb4) AS BINARY)'];
  if (dialect === 'sqlite') return [column, ' COLLATE BINARY'];
  if (type.kind === 'text' && !type.isLoose) return [column, ' COLLATE "C"'];
  // Unlike a cast, CONCAT keeps the spaces that pad a char(n), as the driver does.
  return ['(CASE WHEN ', column, ' IS NOT NULL THEN CONCAT(', column, ') END) COLLATE "C"'];
}

/** Long lists are halved, as SQLite refuses an expression more than 1,000 deep. */
function join<Chunk>(parts: Pieces<Chunk>[], operator: string): Pieces<Chunk> {
  if (parts.length === 1) return parts[0]!;
  const half = parts.length >> 1;
  const short = parts.length <= 16 ? parts : [join(parts.slice(0, half), operator), join(parts.slice(half), operator)];
  return ['(', ...separated(short, ` ${operator} `), ')'];
}

// Not flatMap, which takes V8 many times as long.
function separated<Chunk>(parts: Pieces<Chunk>[], separator: string): Pieces<Chunk> {
  const pieces: Pieces<Chunk> = [];
  for (const part of parts) {
    if (pieces.length > 0) pieces.push(separator);
    for (const piece of part) pieces.push(piece);
  }
  return pieces;
}
