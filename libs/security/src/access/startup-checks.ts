import { aText, badOption } from '../support/option-checks.js';
import { ConfigurationError } from '../support/security.error.js';
import type { AccessOptions } from './access.interface.js';
import { aParamsSource, checkPermissionOptions, checkRules, checkRulesOptions } from './access.options.js';
import { declarationsOf, declarationsOfHandler, type Declaration, type RulesDeclaration } from './declarations.js';
import type { HandlerClass } from './handlers.js';
import { APP_RULES, appDeclarations, covers, isItemName, matchesController, namesOf } from './plan.js';
import { matchesWildcard } from './wildcard.js';

type Warn = (message: string) => void;

const LISTS = ['actions', 'controllers', 'roles', 'permissions', 'ips', 'verbs'] as const;

/** Each declaration, with every class that it is in force on: a base class's may serve several controllers. */
export function declarationUses(
  classes: readonly HandlerClass[],
  options: AccessOptions,
): Map<Declaration, HandlerClass[]> {
  const uses = new Map(appDeclarations(options).map((declaration) => [declaration, [...classes]]));
  for (const owner of classes) {
    for (const declaration of declarationsOf(owner.type))
      uses.set(declaration, [...(uses.get(declaration) ?? []), owner]);
  }
  return uses;
}

/** The RBAC items that a declaration names. */
export function itemNamesOf(declaration: Declaration): string[] {
  if (declaration.kind === 'permission') return [declaration.name];
  return declaration.kind === 'rules' ? declaration.rules.flatMap(namesOf).filter(isItemName) : [];
}

/** Throws for a declaration that cannot do what its author meant, and warns of one that may not. */
export function checkDeclaration(declaration: Declaration, owners: readonly HandlerClass[], warn: Warn): void {
  if (declaration.kind === 'anyone') return;
  const { place, method } = declaration;
  const heirs = [...new Set(owners.map(({ type }) => type.name))].filter((name) => name !== place.split('.')[0]);
  const isAppWide = place === APP_RULES;
  const inherited = heirs.length > 0 ? ` (inherited by ${heirs.join(', ')})` : '';
  const where = isAppWide
    ? place
    : `${place}${inherited}: ${declaration.kind === 'rules' ? '@AccessRules' : '@Permission'}`;
  const actions = [...new Set(owners.flatMap(({ handlers }) => handlers.map(({ action }) => action)))];
  const own = owners
    .flatMap(({ handlers }) => handlers)
    .filter((handler) =>
      declarationsOfHandler(handler.owner.type, handler.action, handler.method).includes(declaration),
    );

  if (declaration.kind === 'permission') {
    aText(declaration.name, `${where} name`);
    if (declaration.params !== undefined) aParamsSource(declaration.params, `${where} params`);
    checkPermissionOptions(declaration.options, `${where} options`);
  } else {
    checkRules(declaration.rules, `${where} rules`);
    checkRulesOptions(declaration.options, `${where} options`);
    checkActions(declaration, actions, where, isAppWide ? 'the app’s' : 'its');
    if (method !== undefined && own.some(({ action }) => !covers(declaration, action))) {
      throw badOption(
        where,
        'leaves out its own handler with "only" or "except", so it would never run: move it to the class',
      );
    }
    warnOfSurprises(declaration, owners, where, warn);
  }
  if (!isAppWide && (method === undefined ? actions.length === 0 : own.length === 0)) {
    throw new ConfigurationError(
      'CONFIG_NOT_A_HANDLER',
      `${where} would never run: it is not on a route, resolver or message handler. Move it to one, or call user.can().`,
    );
  }
}

function checkActions({ rules, options }: RulesDeclaration, actions: string[], where: string, whose: string): void {
  const unknown =
    rules.flatMap((rule) => rule.actions ?? []).find((name) => !actions.includes(name)) ??
    [...(options.only ?? []), ...(options.except ?? [])].find((name) => !actions.some((a) => matchesWildcard(name, a)));
  if (unknown === undefined) return;
  const message = `${where} names the action "${unknown}", but ${whose} handlers are ${actions.join(', ') || 'none'}.`;
  throw new ConfigurationError('CONFIG_UNKNOWN_ACTION', message);
}

function warnOfSurprises(
  { rules, options }: RulesDeclaration,
  owners: readonly HandlerClass[],
  where: string,
  warn: Warn,
): void {
  if (rules.length === 0) warn(`${where} has no rules, so it denies every request.`);
  if (options.only?.length === 0) warn(`${where} has an empty "only", which matches every action.`);
  for (const [index, rule] of rules.entries()) {
    for (const key of LISTS) {
      if (!(key in rule) || rule[key]?.length) continue;
      warn(`${where} rules[${index}] has an empty "${key}", which matches everything. Fill it or leave it out.`);
    }
    for (const pattern of rule.controllers ?? []) {
      if (owners.some((owner) => matchesController(pattern, owner))) continue;
      const name = typeof pattern === 'string' ? pattern : pattern.name;
      warn(`${where} rules[${index}] names the controller "${name}", which is none that these rules apply to.`);
    }
  }
}
