import type { WebUser } from '../user/web-user.js';
import type { AccessContext, AccessDenial, AccessRule, DenyCallback, ParamsSource } from './access.interface.js';
import type { PermissionCheck, Plan, PlannedRule, RulesCheck } from './plan.js';

/** What deciding needs to know about a request. The costly parts are asked for only when a rule gets that far. */
export interface Asking {
  method?: string;
  ip(): string | undefined;
  user(): Promise<Pick<WebUser, 'isGuest' | 'can'>>;
  params(source: ParamsSource, rule?: AccessRule): Promise<object>;
  context(): AccessContext;
}

export interface Denial extends Omit<AccessDenial, 'context'> {
  rule?: AccessRule;
  denyCallback?: DenyCallback;
}

/** Why the request is denied; `undefined` if it is allowed. */
export async function decide(plan: Plan, asking: Asking): Promise<Denial | undefined> {
  if (plan.isShut) {
    return { kind: 'undeclared', reason: 'it declares no access, and access.unprotectedRoutes is "deny"' };
  }
  for (const check of plan.checks) {
    const denial = await (check.kind === 'rules' ? tryRules(check, asking) : tryPermission(check, asking));
    if (denial) return denial;
  }
  return undefined;
}

async function tryPermission({ name, params, place }: PermissionCheck, asking: Asking): Promise<Denial | undefined> {
  const user = await asking.user();
  if (await user.can(name, params && (await asking.params(params)))) return undefined;
  return {
    kind: 'permission',
    permission: name,
    reason: `@Permission(${JSON.stringify(name)}) on ${place} does not hold`,
  };
}

async function tryRules({ planned, options, place }: RulesCheck, asking: Asking): Promise<Denial | undefined> {
  for (const candidate of planned) {
    if (!matchesRequest(candidate, asking) || !(await matchesUser(candidate, asking))) continue;
    const { rule, index } = candidate;
    if (rule.allow) return undefined;
    const denyCallback = rule.denyCallback ?? options.denyCallback;
    return { kind: 'rule', rule, ruleIndex: index, denyCallback, reason: `rules[${index}] of ${place} denies it` };
  }
  return { kind: 'no-rule-matched', denyCallback: options.denyCallback, reason: `no rule of ${place} matches` };
}

function matchesRequest({ rule, verbs, matchesIp }: PlannedRule, asking: Asking): boolean {
  if (verbs && !verbs.has(asking.method ?? '')) return false;
  // An unknown address could be any: it meets a rule that denies, and none that allows.
  return !matchesIp || (matchesIp(asking.ip()) ?? !rule.allow);
}

async function matchesUser({ rule, names }: PlannedRule, asking: Asking): Promise<boolean> {
  if (names.length === 0 && !rule.matchCallback) return true;
  const user = await asking.user();
  let holdsOne = names.length === 0;
  for (const name of names) {
    if (name === '?' || name === '@') holdsOne = user.isGuest === (name === '?');
    else holdsOne = await user.can(name, rule.roleParams && (await asking.params(rule.roleParams, rule)));
    if (holdsOne) break;
  }
  return holdsOne && (!rule.matchCallback || Boolean(await rule.matchCallback({ ...asking.context(), rule })));
}
