import { isDeepStrictEqual } from 'node:util';
import { isRecord } from '../../support/option-checks.js';
import type { ItemNode } from '../decision/snapshot.js';
import type { Question } from '../decision/walk.js';
import { copyItem } from '../model/item.js';
import type { RuleWhereContext } from '../model/rule.js';
import { quote, RbacRuleError } from '../rbac.error.js';

/** Asks rules for their SQL, and gives its parameters names that clash with no other rule's, nor with the caller's. */
export class RuleConditions {
  readonly parameters: Record<string, unknown> = {};
  private readonly bySql = new Map<string, { parameters: object; renamed: string }[]>();
  private count = 0;

  constructor(
    private readonly question: Question,
    private readonly context: RuleWhereContext,
    private readonly prefix: string,
  ) {}

  /** Equal conditions give equal text. */
  async of({ item }: ItemNode): Promise<string | boolean> {
    const { rules, userId, params } = this.question;
    const condition: unknown = await rules.of(item).where?.(userId, copyItem(item), params, this.context);
    if (typeof condition === 'boolean') return condition;
    if (condition === undefined) {
      const problem = `has no where() for the rows of ${quote(this.context.alias)}, so they cannot be filtered. Give it one`;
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
    return this.rename(sql, parameters);
  }

  private rename(sql: string, parameters: Record<string, unknown>): string {
    const known = this.bySql.get(sql) ?? [];
    const same = known.find((other) => isDeepStrictEqual(other.parameters, parameters));
    if (same) return same.renamed;
    const prefix = `${this.prefix}${this.count++}_`;
    // The syntax is TypeORM's: `:name`, or `:...name` for a list. `::` is a cast in PostgreSQL.
    const renamed = sql.replace(/(?<!:):(\.\.\.)?([\w.]+)/g, (whole, spread: string | undefined, name: string) => {
      if (!Object.hasOwn(parameters, name)) return whole;
      this.parameters[prefix + name] = parameters[name];
      return `:${spread ?? ''}${prefix}${name}`;
    });
    known.push({ parameters: { ...parameters }, renamed });
    this.bySql.set(sql, known);
    return renamed;
  }
}
