import type { AccessOptions, AccessRule } from './access.interface.js';
import { declarationsOf, type Declaration, type PermissionDeclaration, type RulesDeclaration } from './declarations.js';
import { trimSlashes, type Handler, type HandlerClass } from './handlers.js';
import { ipMatcher } from './ip-patterns.js';
import { matchesWildcard } from './wildcard.js';

/** A rule whose `actions` and `controllers` match the handler, with the rest made ready to run. */
export interface PlannedRule {
  rule: AccessRule;
  index: number;
  verbs?: ReadonlySet<string>;
  matchesIp?: ReturnType<typeof ipMatcher>;
  /** `roles`, then `permissions`. */
  names: NonNullable<AccessRule['roles']>;
}

export type RulesCheck = RulesDeclaration & { place: string; planned: readonly PlannedRule[] };
export type PermissionCheck = PermissionDeclaration & { place: string };

/** All that start-up can settle about access to one handler. */
export interface Plan {
  handler: Handler;
  /** All must allow: the app's rules, then the class's declarations, then the handler's. */
  checks: readonly (RulesCheck | PermissionCheck)[];
  allowsAnyone: boolean;
  /** Nothing is declared, and the app denies such routes. */
  isShut: boolean;
}

export const namesOf = (rule: AccessRule): PlannedRule['names'] => [...(rule.roles ?? []), ...(rule.permissions ?? [])];

export const appDeclarations = ({ rules }: AccessOptions): Declaration[] =>
  rules ? [{ kind: 'rules', rules, options: {}, place: 'access.rules' }] : [];

export function matchesController(
  pattern: NonNullable<AccessRule['controllers']>[number],
  { type, ids }: HandlerClass,
): boolean {
  if (typeof pattern !== 'string') return type === pattern || type.prototype instanceof pattern;
  return ids.some((id) => matchesWildcard(trimSlashes(pattern), id));
}

function covers({ options: { only = [], except = [] } }: RulesDeclaration, action: string): boolean {
  const matches = (pattern: string): boolean => matchesWildcard(pattern, action);
  return !except.some(matches) && (only.length === 0 || only.some(matches));
}

function planRule(rule: AccessRule, index: number, { action, owner }: Handler): PlannedRule[] {
  const { actions, controllers, verbs, ips } = rule;
  if (actions?.length && !actions.includes(action)) return [];
  if (controllers?.length && !controllers.some((pattern) => matchesController(pattern, owner))) return [];
  const methods = verbs?.length ? new Set(verbs.map((verb) => verb.toUpperCase())) : undefined;
  // HEAD runs the GET handler, so a rule about GET has to cover it.
  if (methods?.has('GET')) methods.add('HEAD');
  return [{ rule, index, verbs: methods, matchesIp: ips?.length ? ipMatcher(ips) : undefined, names: namesOf(rule) }];
}

export function planHandler(handler: Handler, options: AccessOptions): Plan {
  const own = declarationsOf(handler.owner.type);
  // A field is reached only through a query, a mutation or a subscription, which has met the app-wide checks.
  const isEntry = handler.transport !== 'graphql-field';
  const declarations = [
    ...(isEntry ? appDeclarations(options) : []),
    ...own.filter(({ method }) => method === undefined),
    ...own.filter(({ method }) => method === handler.action),
  ];
  const checks = declarations.flatMap((declaration): Plan['checks'] => {
    if (declaration.kind === 'permission') return [declaration];
    if (declaration.kind === 'anyone' || !covers(declaration, handler.action)) return [];
    return [{ ...declaration, planned: declaration.rules.flatMap((rule, index) => planRule(rule, index, handler)) }];
  });
  const allowsAnyone = declarations.some(({ kind }) => kind === 'anyone');
  const isShut = isEntry && options.unprotectedRoutes === 'deny' && checks.length === 0 && !allowsAnyone;
  return { handler, checks, allowsAnyone, isShut };
}
