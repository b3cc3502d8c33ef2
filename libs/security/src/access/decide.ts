import { andThen, firstAnswer } from '../support/awaitable.js';
import type { Awaitable } from '../support/untyped.js';
import type { AccessDenial, AccessRule, DenyCallback } from './access.interface.js';
import type { Asking } from './asking.js';
import { asksAboutUser, type PermissionCheck, type Plan, type PlannedRule, type RulesCheck } from './plan.js';

export interface Denial extends Omit<AccessDenial, 'context'> {
  rule?: AccessRule;
  denyCallback?: DenyCallback;
}

/** Why the request is denied; `undefined` if it is allowed. It waits only for what is not at hand. */
export function decide(plan: Plan, asking: Asking): Awaitable<Denial | undefined> {
  if (plan.isShut) {
    return { kind: 'undeclared', reason: 'it declares no access, and access.unprotectedRoutes is "deny"' };
  }
  // Waiting for the user out here takes one promise, and inside a rule one for each step on the way out.
  return andThen(plan.startsWithUser && asking.user.load(), () =>
    firstAnswer(plan.checks, (check) =>
      check.kind === 'rules' ? tryRules(check, asking) : tryPermission(check, asking),
    ),
  );
}

function tryPermission({ name, params, place }: PermissionCheck, asking: Asking): Awaitable<Denial | undefined> {
  const holds = andThen(asking.user.load(), () => asking.can(name, params));
  return andThen(holds, (isHeld) => {
    if (isHeld) return undefined;
    const reason = `@Permission(${JSON.stringify(name)}) on ${place} does not hold`;
    return { kind: 'permission', permission: name, reason };
  });
}

function tryRules({ planned, options, place }: RulesCheck, asking: Asking): Awaitable<Denial | undefined> {
  const first = firstAnswer(planned, (candidate) =>
    andThen(matchesRequest(candidate, asking) && matchesUser(candidate, asking), (matches) => matches && candidate),
  );
  return andThen(first, (match): Denial | undefined => {
    const denyCallback = match?.rule.denyCallback ?? options.denyCallback;
    if (!match) return { kind: 'no-rule-matched', denyCallback, reason: `no rule of ${place} matches` };
    const { rule, index } = match;
    if (rule.allow) return undefined;
    return { kind: 'rule', rule, ruleIndex: index, denyCallback, reason: `rules[${index}] of ${place} denies it` };
  });
}

function matchesRequest({ rule, verbs, matchesIp }: PlannedRule, asking: Asking): boolean {
  if (verbs && !verbs.has(asking.method ?? '')) return false;
  // An unknown address could be any: it meets a rule that denies, and none that allows.
  return !matchesIp || (matchesIp(asking.ip) ?? !rule.allow);
}

function matchesUser(candidate: PlannedRule, asking: Asking): Awaitable<boolean | undefined> {
  const { rule, names } = candidate;
  if (!asksAboutUser(candidate)) return true;
  const holds = andThen(asking.user.load(), () => names.length === 0 || holdsOne(candidate, asking));
  return andThen(
    holds,
    (isHeld) => isHeld && (!rule.matchCallback || rule.matchCallback({ ...asking.context(), rule })),
  );
}

function holdsOne({ rule, names }: PlannedRule, asking: Asking): Awaitable<boolean | undefined> {
  return firstAnswer(names, (name) =>
    name === '?' || name === '@' ? asking.user.isGuest === (name === '?') : asking.can(name, rule.roleParams, rule),
  );
}
