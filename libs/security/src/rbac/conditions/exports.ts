export type { Explanation } from '../decision/explain.js';
export type { RbacRule, RuleCondition, RuleContext, RuleParams, RuleWhereContext } from '../model/rule.js';
