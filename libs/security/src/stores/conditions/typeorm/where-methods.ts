import { isDeepStrictEqual } from 'node:util';
import type { Question } from '../../../rbac/decision/walk.js';
import { SqlPart } from '../../../rbac/filter/parts.js';
import { copyItem, type Item } from '../../../rbac/model/item.js';
import type { RuleWhereContext } from '../../../rbac/model/rule.js';
import { quote, RbacRuleError } from '../../../rbac/rbac.error.js';
import { isRecord } from '../../../support/option-checks.js';
import type { Names } from './entities.js';

/** Asks rules for their SQL, and gives its parameters names that clash with no other rule's, nor with the caller's. */
export class WhereMethods {
  private readonly bySql = new Map<string, { parameters: object; renamed: string }[]>();

  constructor(
    private readonly target: Pick<RuleWhereContext, 'alias' | 'entity'>,
    private readonly names: Names,
  ) {}

  /** Equal conditions give equal text. */
  readonly read = async (item: Item, { rules, userId, params, context }: Question): Promise<SqlPart | boolean> => {
    const condition: unknown = await rules
      .of(item)
      .where?.(userId, copyItem(item), params, { ...context, ...this.target });
    if (typeof condition === 'boolean') return condition;
    if (condition === undefined) {
      const problem =
        'has no where() for these rows, so they cannot be filtered. Write it with defineRule, or give it one';
      throw new RbacRuleError('RBAC_RULE_WITHOUT_WHERE', item, problem);
    }
    const { sql, parameters = {} } = isRecord(condition) ? condition : ({} as Record<string, unknown>);
    if (typeof sql !== 'string' || sql.trim() === '' || !isRecord(parameters))
      throw new RbacRuleError(
        'RBAC_RULE_BAD_RESULT',
        item,
        'must give true, false or { sql, parameters } from where()',
      );
    const missing = Object.keys(parameters).find((name) => parameters[name] === undefined);
    if (missing !== undefined)
      throw new RbacRuleError('RBAC_RULE_BAD_RESULT', item, `gave undefined for the parameter ${quote(missing)}`);
    return new SqlPart(this.rename(sql, parameters));
  };

  private rename(sql: string, parameters: Record<string, unknown>): string {
    const known = this.bySql.get(sql) ?? [];
    const same = known.find((other) => isDeepStrictEqual(other.parameters, parameters));
    if (same) return same.renamed;
    const prefix = `${this.names.next()}_`;
    // The syntax is TypeORM's: `:name`, or `:...name` for a list. `::` is a cast in PostgreSQL.
    const renamed = sql.replace(/(?<!:):(\.\.\.)?([\w.]+)/g, (whole, spread: string | undefined, name: string) => {
      if (!Object.hasOwn(parameters, name)) return whole;
      this.names.parameters[prefix + name] = parameters[name];
      return `:${spread ?? ''}${prefix}${name}`;
    });
    known.push({ parameters: { ...parameters }, renamed });
    this.bySql.set(sql, known);
    return renamed;
  }
}
