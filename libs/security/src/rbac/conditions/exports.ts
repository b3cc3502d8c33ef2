export type { Explanation } from '../decision/explain.js';
export type {
  AbilitiesOptions,
  ConditionOptions,
  FilterQueryOptions,
  FindWhereOptions,
  ListOptions,
} from '../filter/filter.interface.js';
export { scopePathOf } from '../filter/record-path.js';
export type { ScopeColumn, ScopeColumns } from '../filter/scope-columns.js';
export type { RbacRule, RuleCondition, RuleContext, RuleParams, RuleWhereContext } from '../model/rule.js';
export type { AbilitiesJson } from './abilities-json.js';
export type { Condition } from './condition.js';
export { defineRule, type RuleDefinition, type WhenContext } from './define-rule.js';
