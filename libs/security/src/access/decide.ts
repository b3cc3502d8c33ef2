import { andThen, firstAnswer } from '../support/awaitable.js';
import { badOption } from '../support/option-checks.js';
import type { Awaitable } from '../support/untyped.js';
import type { AccessDenial, AccessRule, DenyCallback } from './access.interface.js';
import type { AccessRequest } from './access-request.js';
import { nameOf } from './handlers.js';
import {
  asksAboutUser,
  isItemName,
  type PermissionCheck,
  type Plan,
  type PlannedRule,
  type RulesCheck,
} from './plan.js';

export interface Denial extends Omit<AccessDenial, 'context'> {
  rule?: AccessRule;
  denyCallback?: DenyCallback;
}

export type Decision = { isAllowed: true } | { isAllowed: false; denial: Denial };

const ALLOWED: Decision = { isAllowed: true };

const denied = (denial: Denial): Decision => ({ isAllowed: false, denial });

/** Runs a handler's checks in order, until one denies. It waits only for what is not at hand. */
export function decide(plan: Plan, request: AccessRequest): Awaitable<Decision> {
  if (plan.isDeniedByDefault)
    return denied({ kind: 'undeclared', reason: 'it declares no access, and access.unprotectedRoutes is "deny"' });
  // Waiting for the user out here takes one promise, and inside a rule one for each step on the way out.
  return andThen(plan.startsWithUser && request.user.load(), () => runChecks(plan, 0, request));
}

function runChecks(plan: Plan, index: number, request: AccessRequest): Awaitable<Decision> {
  const check = plan.checks[index];
  if (!check) return ALLOWED;
  const decision = check.kind === 'rules' ? tryRules(check, request) : tryPermission(check, request);
  return andThen(decision, (reached) => (reached.isAllowed ? runChecks(plan, index + 1, request) : reached));
}

function tryPermission(check: PermissionCheck, request: AccessRequest): Awaitable<Decision> {
  const holds = andThen(request.user.load(), () => request.holdsPermission(check));
  return andThen(holds, (isHeld) => (isHeld ? ALLOWED : lacking(check, request)));
}

async function lacking({ name, place, some }: PermissionCheck, request: AccessRequest): Promise<Decision> {
  // The log names a key's owner, who may well hold the permission.
  const within = (await request.user.getLimit()) ? " within the identity's limit" : '';
  const reason = `@Permission${some ? 'OnSome' : ''}(${JSON.stringify(name)}) on ${place} does not hold${within}`;
  return denied({ kind: 'permission', permission: name, reason });
}

function tryRules({ planned, options, place }: RulesCheck, request: AccessRequest): Awaitable<Decision> {
  const first = firstAnswer(planned, (candidate) =>
    andThen(matchesRequest(candidate, request) && matchesUser(candidate, request), (matches) => matches && candidate),
  );
  return andThen(first, (match) => {
    const denyCallback = match?.rule.denyCallback ?? options.denyCallback;
    if (!match) return denied({ kind: 'no-rule-matched', denyCallback, reason: `no rule of ${place} matches` });
    const { rule, index } = match;
    if (rule.allow) return ALLOWED;
    const reason = `rules[${index}] of ${place} denies it`;
    return denied({ kind: 'rule', rule, ruleIndex: index, denyCallback, reason });
  });
}

function matchesRequest({ rule, verbs, matchesIp }: PlannedRule, request: AccessRequest): boolean {
  if (verbs && !verbs.has(request.method ?? '')) return false;
  // An unknown address could be any: it meets a rule that denies, and none that allows.
  return !matchesIp || (matchesIp(request.ip) ?? !rule.allow);
}

function matchesUser(candidate: PlannedRule, request: AccessRequest): Awaitable<boolean | undefined> {
  const { rule, names } = candidate;
  if (!asksAboutUser(candidate)) return true;
  const holds = andThen(request.user.load(), () => names.length === 0 || holdsOne(candidate, request));
  return andThen(holds, (isHeld) => isHeld && (!rule.matchCallback || askCallback(rule, request)));
}

function askCallback(rule: AccessRule, request: AccessRequest): Awaitable<boolean> {
  return andThen<unknown, boolean>(rule.matchCallback!({ ...request.context(), rule }), (answer) => {
    // An empty list and an Observable of `false` are truthy; and for a rule that denies, "no" is not the safe reading.
    if (Object(answer) !== answer) return Boolean(answer);
    throw badOption(
      `${nameOf(request.handler)}: matchCallback`,
      'must give true or false, or a promise of one, and gave an object. For an Observable, use firstValueFrom()',
    );
  });
}

function holdsOne({ rule, names }: PlannedRule, request: AccessRequest): Awaitable<boolean | undefined> {
  return firstAnswer(names, (name) =>
    isItemName(name) ? request.holdsRole(name, rule) : request.user.isGuest === (name === '?'),
  );
}
