import { RequestMethod } from '@nestjs/common';
import { HTTP_CODE_METADATA, METHOD_METADATA } from '@nestjs/common/constants.js';
import { allowsAll, type Plan, type RulesCheck } from '../plan.js';

// The metadata that @nestjs/swagger's decorators write, so that it need not be installed or loaded.
const RESPONSES = 'swagger/apiResponse';
const EXTENSIONS = 'swagger/apiExtension';

type Responses = Record<string, { description: string }>;

const ours = new WeakSet<object>();

const isOpen = ({ planned: [first] }: RulesCheck): boolean => first !== undefined && allowsAll(first);

const canDeny = ({ checks, isDeniedByDefault }: Plan): boolean =>
  isDeniedByDefault || checks.some((check) => check.kind === 'permission' || !isOpen(check));

/** Permissions that must all hold, and a phrase for each list of rules that lets in only the holders of some items. */
function needsOf({ checks }: Plan): { permissions: string[]; phrases: string[] } {
  const permissions = checks.filter((check) => check.kind === 'permission').map(({ name }) => name);
  const choices = checks
    .filter((check) => check.kind === 'rules')
    .map(({ planned }) => planned.filter(({ rule }) => rule.allow).map(({ names }) => names))
    .filter(
      (lists) =>
        lists.length > 0 && lists.every((names) => names.length > 0 && !names.includes('?') && !names.includes('@')),
    )
    .map((lists) => [...new Set(lists.flat())].join(' or '));
  return { permissions, phrases: [...permissions, ...choices] };
}

/** Adds 401, 403 and `x-permissions` to the OpenAPI description of protected routes. The app's own entries win. */
export function describeForOpenApi(plans: readonly Plan[]): void {
  // Subclasses share an inherited method and its metadata, so it can state only what holds for them all.
  const byMethod = new Map<object, Plan[]>();
  for (const plan of plans.filter(({ handler }) => handler.transport === 'http')) {
    byMethod.set(plan.handler.method, [...(byMethod.get(plan.handler.method) ?? []), plan]);
  }
  for (const [method, sharing] of byMethod) {
    forgetResponses(method);
    if (!sharing.some(canDeny)) continue;
    const needs = sharing.map(needsOf);
    const common = (key: 'permissions' | 'phrases'): string[] =>
      needs[0]![key].filter((entry) => needs.every((other) => other[key].includes(entry)));
    const phrases = common('phrases');
    addResponses(method, {
      401: { description: 'Not signed in.' },
      403: { description: phrases.length > 0 ? `Access denied. Needs ${phrases.join('; and ')}.` : 'Access denied.' },
    });
    if (common('permissions').length === 0) continue;
    const extensions = Reflect.getMetadata(EXTENSIONS, method) as object | undefined;
    Reflect.defineMetadata(EXTENSIONS, { 'x-permissions': common('permissions'), ...extensions }, method);
  }
}

/** An earlier app in this process, with other app-wide rules, may have described the same method. */
function forgetResponses(method: object): void {
  const declared = (Reflect.getMetadata(RESPONSES, method) as Responses | undefined) ?? {};
  for (const [status, response] of Object.entries(declared)) if (ours.has(response)) delete declared[status];
}

function addResponses(method: object, responses: Responses): void {
  const usual = Reflect.getMetadata(METHOD_METADATA, method) === RequestMethod.POST ? 201 : 200;
  const status = (Reflect.getMetadata(HTTP_CODE_METADATA, method) as number | undefined) ?? usual;
  // Swagger adds the success response only to a handler that lists none.
  const declared = (Reflect.getMetadata(RESPONSES, method) as Responses | undefined) ?? {
    [status]: { description: '' },
  };
  for (const response of Object.values(responses)) ours.add(response);
  Reflect.defineMetadata(RESPONSES, { ...responses, ...declared }, method);
}
