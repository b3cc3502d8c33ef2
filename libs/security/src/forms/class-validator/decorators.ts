import type { MetadataStorage, ValidationError } from 'class-validator';
import { isStorableText } from '../../support/storable-text.js';
import { DECORATOR_CODE_PREFIX, wordsOf } from '../messages.js';
import { report, valuesOf, type AnyModel } from '../model-state.js';
import { loadClassValidator } from '../optional-packages.js';
import { keepInheritedChecks, type Metadata } from './inherited-decorators.js';

// class-validator keeps its metadata in this global, which exists once some decorator has run. Reading it there lets
// load() stay synchronous, and spares apps without decorators the time that the library takes to load.
const storage = (): MetadataStorage | undefined =>
  (globalThis as { classValidatorMetadataStorage?: MetadataStorage }).classValidatorMetadataStorage;

// The library's lookup goes through every decorated class of the process.
const cache = new WeakMap<object, Map<string | undefined, Metadata[]>>();

/** The decorators of the model's class that are active in a scenario, or all of them. */
function decoratorsOf({ constructor: type }: AnyModel, scenario?: string): Metadata[] {
  const byScenario = cache.get(type) ?? new Map<string | undefined, Metadata[]>();
  cache.set(type, byScenario);
  const known = storage();
  if (known) keepInheritedChecks(known, type);
  const groups = scenario === undefined ? undefined : [scenario];
  const found = byScenario.get(scenario) ?? known?.getTargetValidationMetadatas(type, '', true, false, groups) ?? [];
  byScenario.set(scenario, found);
  return found;
}

export const decoratorGroups = (model: AnyModel): string[] => decoratorsOf(model).flatMap(({ groups }) => groups ?? []);

const isCondition = ({ type }: Metadata): boolean => type === 'conditionalValidation';

/**
 * The attributes that decorators make active. `@IsOptional()` and `@ValidateIf()` count only where nothing else speaks
 * of the attribute: beside a check for one group, they must not open the attribute, unchecked, to all the others.
 */
export function decoratedAttributes(model: AnyModel, scenario: string, inRules: readonly string[]): string[] {
  const all = decoratorsOf(model);
  if (all.length === 0) return [];
  const checked = new Set([...inRules, ...all.filter((one) => !isCondition(one)).map((one) => one.propertyName)]);
  return decoratorsOf(model, scenario)
    .filter((one) => !isCondition(one) || !checked.has(one.propertyName))
    .map((one) => one.propertyName);
}

const decoratorsOn = (model: AnyModel, attribute: string): Metadata[] =>
  decoratorsOf(model, model.scenario).filter(({ propertyName }) => propertyName === attribute);

export function decoratorsRequire(model: AnyModel, attribute: string): boolean {
  const own = decoratorsOn(model, attribute);
  return (
    !own.some(isCondition) && own.some(({ name, each }) => !each && (name === 'isNotEmpty' || name === 'isDefined'))
  );
}

/** Whether the decorators of an attribute, or its declared type, say that it is a list. */
export function decoratorsTakeList(model: AnyModel, attribute: string): boolean {
  const own = decoratorsOn(model, attribute);
  return (
    own.some(({ each, name = '' }) => each || /^(isArray$|array[A-Z])/.test(name)) ||
    (own.length > 0 && Reflect.getMetadata('design:type', model, attribute) === Array)
  );
}

/** `@ValidateNested()` checks each element of an array, so an empty one would pass for a valid object. */
function refuseEmptyArrays(model: AnyModel, nested: readonly Metadata[]): void {
  for (const { propertyName: name } of nested) {
    const value = valuesOf(model)[name];
    if (!Array.isArray(value) || model.hasErrors(name)) continue;
    if (!decoratorsTakeList(model, name)) {
      if (value.length === 0 || value.some(Array.isArray)) report(model, name, { code: 'FORM_NOT_OBJECT' });
    } else if (value.some((row) => Array.isArray(row) && row.flat(32).length === 0)) {
      report(model, name, { code: 'FORM_NOT_OBJECT_LIST' });
    }
  }
}

/** Runs the decorators, and reports on those of the attributes that have no error yet. */
export async function runDecorators(model: AnyModel, attributes: readonly string[]): Promise<void> {
  if (decoratorsOf(model).length === 0) return;
  const active = decoratorsOf(model, model.scenario);
  refuseEmptyArrays(
    model,
    active.filter(({ type, propertyName }) => type === 'nestedValidation' && attributes.includes(propertyName)),
  );
  const open = attributes.filter((name) => !model.hasErrors(name) && active.some((one) => one.propertyName === name));
  if (open.length === 0) return;
  const { validate } = await loadClassValidator(model.constructor.name);
  let errors: ValidationError[];
  try {
    // With forbidUnknownValues, a plain object under @ValidateNested() fails. Without it, it would pass unchecked.
    errors = await validate(model, { groups: [model.scenario], always: true, forbidUnknownValues: true });
  } catch (error) {
    const suspects = active.map((one) => one.propertyName).filter((name) => canCause(error, valuesOf(model)[name]));
    if (suspects.length === 0) throw error;
    for (const name of suspects) if (!model.hasErrors(name)) report(model, name, { code: 'FORM_INVALID' });
    return;
  }
  for (const error of errors) {
    if (!open.includes(error.property)) continue;
    const hasOwnMessage = (name: string): boolean =>
      active.some((one) => one.propertyName === error.property && (one.name ?? one.type) === name && one.message);
    for (const [name, text] of constraintsOf(error)) {
      const code = DECORATOR_CODE_PREFIX + wordsOf(name).join('_').toUpperCase();
      const prefix = `${error.property} `;
      // The text may quote the value, so it goes in as a parameter and is never read as a template.
      const labelled = !hasOwnMessage(name) && text.startsWith(prefix);
      const params = { text: labelled ? text.slice(prefix.length) : text };
      const template = labelled ? '{attribute} {text}' : '{text}';
      report(model, error.property, { code, params, [hasOwnMessage(name) ? 'override' : 'fallback']: template });
    }
  }
}

/** The library throws on half of a surrogate pair, on an object with a `constructor` key, and on very deep nesting. */
function canCause(error: unknown, value: unknown): boolean {
  const name = (error as Error | undefined)?.name ?? '';
  if (typeof value === 'string') return name === 'URIError' && !isStorableText(value);
  return typeof value === 'object' && value !== null && ['URIError', 'TypeError', 'RangeError'].includes(name);
}

const MAX_NESTED_ERRORS = 100;

function constraintsOf({ constraints = {}, children = [] }: ValidationError): [string, string][] {
  return [...Object.entries(constraints), ...children.flatMap(constraintsOf)].slice(0, MAX_NESTED_ERRORS);
}
