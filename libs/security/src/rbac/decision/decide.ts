import type { Awaitable } from '../../support/untyped.js';
import type { ScopeOptions } from '../model/assignment.js';
import { scopeKey, type UserId } from '../model/identifiers.js';
import type { RuleParams } from '../model/rule.js';
import type { RuleRegistry } from './rule-registry.js';
import type { UserGrants } from './user-grants.js';
import { type Question, Walk } from './walk.js';

export interface CheckOptions extends ScopeOptions {
  /** Reaches the rules as `context.identity`. */
  identity?: unknown;
}

export function toQuestion(
  rules: RuleRegistry,
  userId: UserId | null,
  params: RuleParams | undefined,
  options: CheckOptions | undefined,
): Question {
  const context = { identity: options?.identity, scope: scopeKey(options?.scope) };
  return { rules, userId: userId === null ? null : String(userId), params: params ?? {}, context };
}

/** The decision. It takes its arguments one by one, as a check without rules allocates nothing. */
export function decide(
  grants: UserGrants,
  rules: RuleRegistry,
  userId: UserId | null,
  name: string,
  params: RuleParams | undefined,
  options: CheckOptions | undefined,
): Awaitable<boolean> {
  const holding = grants.holdingIn(scopeKey(options?.scope));
  const id = holding.snapshot.ids[name];
  if (id === undefined) return false;
  if (holding.surelyGrants(id)) return true;
  if (!holding.mayGrant(id)) return false;
  return new Walk(holding, holding.snapshot.nodes[id]!, toQuestion(rules, userId, params, options)).run();
}
