import { verbOf } from '../access/handlers.js';
import { allowsAll, APP_RULES, isItemName, type Plan, type PlannedRule, type RulesCheck } from '../access/plan.js';
import { inAll } from './in-all.js';
import type { Responses } from './swagger-metadata.js';

/** A guest or a signed-in user, as a rule's `roles` names them. */
type Asker = '?' | '@';

/** 401 if one of the plans can turn a guest away, and 403 if one can a signed-in user. */
export function denialsOf(plans: readonly Plan[]): Responses {
  const needs = inAll(plans.map((plan) => [...permissionsIn(plan), ...choicesOf(plan)]));
  const responses: Responses = {};
  if (plans.some((plan) => canDeny(plan, '?'))) responses[401] = { description: 'Not signed in.' };
  if (plans.some((plan) => canDeny(plan, '@')))
    responses[403] = {
      description: needs.length > 0 ? `Access denied. Needs ${needs.join('; and ')}.` : 'Access denied.',
    };
  return responses;
}

/** Those that every one of the plans needs. */
export const permissionsOf = (plans: readonly Plan[]): string[] => inAll(plans.map(permissionsIn));

const permissionsIn = ({ checks }: Plan): string[] =>
  checks.filter((check) => check.kind === 'permission').map(({ name }) => name);

/** A phrase for each list of rules that lets in only the holders of some items. */
function choicesOf({ checks, handler }: Plan): string[] {
  return checks
    .filter((check) => check.kind === 'rules')
    .map((check) =>
      rulesFor(check, verbOf(handler))
        .filter(({ rule }) => rule.allow)
        .map(({ names }) => names),
    )
    .filter((lists) => lists.length > 0 && lists.every((names) => names.length > 0 && names.every(isItemName)))
    .map((lists) => [...new Set(lists.flat())].join(' or '));
}

const rulesFor = ({ planned }: RulesCheck, verb: string): PlannedRule[] =>
  planned.filter(({ verbs }) => !verbs || verb === 'ALL' || verbs.has(verb));

const canDeny = ({ checks, handler, isDeniedByDefault }: Plan, asker: Asker): boolean =>
  isDeniedByDefault ||
  checks.some((check) => check.kind === 'permission' || rulesCanDeny(check, verbOf(handler), asker));

function rulesCanDeny(check: RulesCheck, verb: string, asker: Asker): boolean {
  const isBlocklist = check.place === APP_RULES && check.planned.some(allowsAll);
  for (const planned of rulesFor(check, verb)) {
    const { rule, names, verbs, matchesIp } = planned;
    const namesAsker = names.length === 0 || names.includes(asker);
    if (!namesAsker && !names.some(isItemName)) continue;
    if (namesAsker && !matchesIp && !rule.matchCallback && (!verbs || verb !== 'ALL')) return !rule.allow;
    // A ban of some addresses or users from the whole app says nothing about this route.
    if (!rule.allow && (!isBlocklist || singlesOutRoutes(planned))) return true;
  }
  return true;
}

const singlesOutRoutes = ({ rule, verbs }: PlannedRule): boolean =>
  Boolean(verbs || rule.actions?.length || rule.controllers?.length);
