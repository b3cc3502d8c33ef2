import type { FindOptionsWhere, ObjectLiteral, Repository } from 'typeorm';
import type { AbilitiesJson } from '../conditions/abilities-json.js';
import type { Condition } from '../conditions/condition.js';
import { CHECK_KEYS, checkOptionKeys, type CheckOptions, toQuestion } from '../decision/decide.js';
import type { RuleRegistry } from '../decision/rule-registry.js';
import { type Standing, standingOf } from '../decision/standing.js';
import { badArgument, checkKeys } from '../model/arguments.js';
import { nameOf, type UserId } from '../model/identifiers.js';
import type { ItemRef } from '../model/item.js';
import type { RuleParams } from '../model/rule.js';
import type { PolicyState } from '../state/policy-state.js';
import { abilitiesOf } from './abilities.js';
import type {
  AbilitiesOptions,
  AnyQuery,
  ConditionOptions,
  FilterQueryOptions,
  FindWhereOptions,
} from './filter.interface.js';
import { grantedWhen } from './granted-when.js';
import { checkScopeColumns } from './list-options.js';
import { type CodeReader, replaceUnknown } from './parts.js';
import { RuleConditions } from './rule-conditions.js';
import type { ScopeColumns } from './scope-columns.js';

// The one place where rbac/ reaches for a database: `rbac.filterQuery` must work without a module to join the two.
const loadTypeOrmAdapter = () => import('../../stores/conditions/typeorm/index.js');
let typeOrmAdapter: ReturnType<typeof loadTypeOrmAdapter> | undefined;

const LIST_KEYS = [...CHECK_KEYS, 'subject', 'scopeColumns'];

/** One user's questions about many records at once. `memo` is one object for each request. */
export class Filters {
  constructor(
    private readonly state: PolicyState,
    private readonly rules: RuleRegistry,
    private readonly userId: UserId | null,
    private readonly memo?: object,
  ) {}

  async condition(item: ItemRef, options: ConditionOptions = {}): Promise<Condition> {
    checkKeys(options, [...LIST_KEYS, 'params']);
    return replaceUnknown(await this.grantedWhen(item, options), (part) => {
      throw part.error();
    });
  }

  /** Whether some record could be granted. A rule that is code counts as one that may pass. */
  async canSome(item: ItemRef, options: ConditionOptions = {}): Promise<boolean> {
    checkKeys(options, [...LIST_KEYS, 'params']);
    return (await this.grantedWhen(item, options)) !== false;
  }

  async filterQuery<Query extends AnyQuery>(
    query: Query,
    item: ItemRef,
    params: RuleParams | undefined,
    given: FilterQueryOptions | undefined,
  ): Promise<Query> {
    const options = given ?? {};
    // A request adds its own `scope`, which says nothing of what the app meant.
    (this.memo ? checkKeys : checkOptionKeys)(options, [...LIST_KEYS, 'alias']);
    const { filterQuery } = await (typeOrmAdapter ??= loadTypeOrmAdapter());
    await filterQuery(query, options.alias, (readCode) => this.grantedWhen(item, { ...options, params }, readCode));
    return query;
  }

  async findWhere<Entity extends ObjectLiteral>(
    repository: Repository<Entity>,
    item: ItemRef,
    options: FindWhereOptions<Entity> = {},
  ): Promise<FindOptionsWhere<Entity>[]> {
    checkKeys(options, [...LIST_KEYS, 'params', 'where']);
    const { findWhere } = await (typeOrmAdapter ??= loadTypeOrmAdapter());
    return findWhere(repository, options.where, (readCode) => this.grantedWhen(item, options, readCode));
  }

  async abilities<Name extends string>(options: AbilitiesOptions<Name> = {}): Promise<AbilitiesJson<Name>> {
    checkKeys(options, [...CHECK_KEYS, 'only', 'scopeColumns']);
    const { only, scopeColumns } = options;
    if (only !== undefined && !Array.isArray(only)) throw badArgument('only must be a list of names.');
    if (scopeColumns !== undefined && typeof scopeColumns !== 'function')
      throw badArgument('Here scopeColumns must be a function, which is given the name of an item.');
    const [standing, conditions] = await this.prepare(options);
    const columnsOf = scopeColumns && ((name: string) => checked(scopeColumns(name as Name)));
    return abilitiesOf(standing, conditions, (only as readonly Name[] | undefined)?.map(nameOf), columnsOf);
  }

  private async grantedWhen(item: ItemRef, options: ConditionOptions, readCode?: CodeReader): Promise<Condition> {
    const [standing, conditions] = await this.prepare(options, readCode);
    return grantedWhen(standing, nameOf(item), conditions, checked(options.scopeColumns));
  }

  private async prepare(
    { scope, identity, limit, params, subject }: CheckOptions & Pick<ConditionOptions, 'params' | 'subject'>,
    readCode?: CodeReader,
  ): Promise<[Standing, RuleConditions]> {
    const check = { scope, identity, limit };
    const standing = await standingOf(this.state, this.userId, check, this.memo);
    return [standing, new RuleConditions(toQuestion(this.rules, this.userId, params, check), subject, readCode)];
  }
}

function checked(columns: ScopeColumns | undefined): ScopeColumns | undefined {
  if (columns !== undefined) checkScopeColumns(columns, 'scopeColumns');
  return columns;
}
