import type { AccessOptions, AccessRule } from './access.interface.js';
import {
  declarationsOfHandler,
  type Declaration,
  type PermissionDeclaration,
  type RulesDeclaration,
} from './declarations.js';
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
  /** What its class and it declare. */
  declarations: readonly Declaration[];
  /** All must allow: the app's rules, then the class's declarations, then the handler's. */
  checks: readonly (RulesCheck | PermissionCheck)[];
  /** Every request needs its user before anything else is decided. */
  startsWithUser: boolean;
  allowsAnyone: boolean;
  /** App-wide rules that end by letting everyone in, such as a blocklist, do not make a route protected. */
  isProtected: boolean;
  /** Its class declares nothing for it, and the app denies such routes. */
  isDeniedByDefault: boolean;
}

export const namesOf = (rule: AccessRule): PlannedRule['names'] => [...(rule.roles ?? []), ...(rule.permissions ?? [])];

/** `?` and `@` are answered without RBAC. */
export const isItemName = <Name extends string>(name: Name): name is Exclude<Name, '?' | '@'> =>
  name !== '?' && name !== '@';

/** The `place` of the app-wide rules. */
export const APP_RULES = 'access.rules';

export const appDeclarations = ({ rules }: AccessOptions): Declaration[] =>
  rules ? [{ kind: 'rules', rules, options: {}, place: APP_RULES }] : [];

export function matchesController(
  pattern: NonNullable<AccessRule['controllers']>[number],
  { type, ids }: HandlerClass,
): boolean {
  if (typeof pattern !== 'string') return type === pattern || type.prototype instanceof pattern;
  return ids.some((id) => matchesWildcard(trimSlashes(pattern), id));
}

export function covers({ options: { only = [], except = [] } }: RulesDeclaration, action: string): boolean {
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

function toChecks(declarations: readonly Declaration[], handler: Handler): Plan['checks'] {
  return declarations.flatMap((declaration): Plan['checks'] => {
    if (declaration.kind === 'permission') return [declaration];
    if (declaration.kind === 'anyone' || !covers(declaration, handler.action)) return [];
    return [{ ...declaration, planned: declaration.rules.flatMap((rule, index) => planRule(rule, index, handler)) }];
  });
}

const matchesAnyRequest = ({ verbs, matchesIp }: PlannedRule): boolean => !verbs && !matchesIp;

export const asksAboutUser = ({ rule, names }: PlannedRule): boolean => names.length > 0 || Boolean(rule.matchCallback);

export const allowsAll = (planned: PlannedRule): boolean =>
  planned.rule.allow && matchesAnyRequest(planned) && !asksAboutUser(planned);

function startsWithUser(check: RulesCheck | PermissionCheck): boolean {
  if (check.kind === 'permission') return true;
  const [first] = check.planned;
  return first !== undefined && matchesAnyRequest(first) && asksAboutUser(first);
}

export function planHandler(handler: Handler, options: AccessOptions): Plan {
  const own = declarationsOfHandler(handler.owner.type, handler.action, handler.method);
  const ownChecks = toChecks(own, handler);
  const appChecks = toChecks(handler.isNested ? [] : appDeclarations(options), handler);
  const checks = [...appChecks, ...ownChecks];
  const allowsAnyone = own.some(({ kind }) => kind === 'anyone');
  return {
    handler,
    declarations: own,
    checks,
    startsWithUser: checks.length > 0 && startsWithUser(checks[0]!),
    allowsAnyone,
    isProtected:
      ownChecks.length > 0 || appChecks.some((check) => check.kind === 'rules' && !check.planned.some(allowsAll)),
    isDeniedByDefault:
      !handler.isNested && options.unprotectedRoutes === 'deny' && ownChecks.length === 0 && !allowsAnyone,
  };
}

export const needsCheck = ({ checks, isDeniedByDefault }: Plan): boolean => isDeniedByDefault || checks.length > 0;
