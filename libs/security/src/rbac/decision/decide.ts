import { andThen } from '../../support/awaitable.js';
import { isRecord } from '../../support/option-checks.js';
import type { Awaitable } from '../../support/untyped.js';
import { checkKeys } from '../model/arguments.js';
import type { ScopeOptions } from '../model/assignment.js';
import type { UserId } from '../model/identifiers.js';
import type { IdentityLimit } from '../model/identity-limit.js';
import type { RuleParams } from '../model/rule.js';
import { pathKey, tenantOfKey } from '../model/scope-path.js';
import type { Holding } from './holding.js';
import type { RuleRegistry } from './rule-registry.js';
import type { Standing } from './standing.js';
import { type Question, Walk } from './walk.js';

export interface CheckOptions extends ScopeOptions {
  /** Reaches the rules as `context.identity`. */
  identity?: unknown;
  /** Grants only what also lies within this limit, as `user.limitOf` does for a request. */
  limit?: IdentityLimit;
}

export const CHECK_KEYS = ['scope', 'identity', 'limit'];

/**
 * `{ tenant }` in place of `{ scope }` must not pass for a check without a scope. An object that has a `scope` may be one of
 * the app's own, such as a rule's context, so there only a key that begins like a known one counts as a mistake.
 */
export function checkOptionKeys(options: unknown, known: readonly string[]): void {
  if (!isRecord(options) || !('scope' in options)) return checkKeys(options, known);
  for (const key in options)
    if (!known.includes(key) && known.some((name) => key.startsWith(name.slice(0, 4))))
      checkKeys({ [key]: true }, known);
}

/** It allocates nothing if all is well. */
export function checkCheckOptions(options: CheckOptions | undefined): void {
  if (options == null) return;
  if (typeof options !== 'object') checkKeys(options, CHECK_KEYS);
  for (const key in options)
    if (key !== 'scope' && key !== 'identity' && key !== 'limit') return checkOptionKeys(options, CHECK_KEYS);
}

export function toQuestion(
  rules: RuleRegistry,
  userId: UserId | null,
  params: RuleParams | undefined,
  options: CheckOptions | undefined,
): Question {
  const path = pathKey(options?.scope);
  const context = { identity: options?.identity, scope: tenantOfKey(path) };
  if (Array.isArray(path)) Object.assign(context, { path });
  return { rules, userId: userId === null ? null : String(userId), params: params ?? {}, context };
}

/** The decision. It takes its arguments one by one, as a check without rules allocates nothing. */
export function decide(
  holding: Holding,
  rules: RuleRegistry,
  userId: UserId | null,
  name: string,
  params: RuleParams | undefined,
  options: CheckOptions | undefined,
): Awaitable<boolean> {
  const id = holding.snapshot.ids[name];
  if (id === undefined) return holding.holdsTenantRole(name);
  if (holding.surelyGrants(id)) return true;
  if (!holding.mayGrant(id)) return false;
  return new Walk(holding, holding.snapshot.nodes[id]!, toQuestion(rules, userId, params, options)).run();
}

/** The decision for a user who may have a limit. No rule runs for an item that one of the two holdings cannot grant. */
export function decideFor(
  { holding, limit }: Standing,
  rules: RuleRegistry,
  userId: UserId | null,
  name: string,
  params: RuleParams | undefined,
  options: CheckOptions | undefined,
): Awaitable<boolean> {
  const id = holding.snapshot.ids[name];
  if (limit && id !== undefined && !limit.surelyGrants(id) && !limit.mayGrant(id)) return false;
  const ask = (asked: Holding): Awaitable<boolean> => decide(asked, rules, userId, name, params, options);
  return andThen(ask(holding), (granted) => granted && (!limit || ask(limit)));
}
