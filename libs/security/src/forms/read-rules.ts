import { aBoolean, aFunction, aShape, type Check } from '../support/option-checks.js';
import { checkAttribute } from './attributes.js';
import { FormSetupError } from './form.error.js';
import { valuesOf, type AnyModel } from './model-state.js';
import type { CommonOptions, RuleOptions, Step } from './run-rule.js';
import type { InlineValidator } from './validator.interface.js';
import { builtIn } from './validators/built-in.js';
import { custom, isValidator } from './validators/custom.js';
import { aString, texts, type Definition } from './validators/definition.js';
import { each } from './validators/each.js';
import { toList } from './values.js';

export interface Rule extends Step {
  /** As written: a name, a function, a class or an object. */
  validator: unknown;
  /** As written, with a `!` before those that may not be loaded. */
  names: readonly string[];
  attributes: readonly string[];
}

const commonChecks: Record<keyof CommonOptions, Check> = {
  on: texts,
  except: texts,
  when: aFunction,
  skipOnEmpty: aBoolean,
  skipOnAbsent: aBoolean,
  skipOnError: aBoolean,
  isEmpty: aFunction,
  message: aString,
};

// Release 1 lacked these validators, so a rule that names one may mean the model's own method.
const METHOD_COMES_FIRST = ['nested', 'password', 'permission'];

export const withoutMark = (name: string): string => name.replace(/^!/, '');

export function isActive({ options: { on, except } }: Rule, scenario: string): boolean {
  return !toList(except).includes(scenario) && (toList(on).length === 0 || toList(on).includes(scenario));
}

/** Calls `rules()` and checks what it returns. Nothing is kept, so that rules may depend on the model's state. */
export function readRules(model: AnyModel): Rule[] {
  const source = `${model.constructor.name}.rules()`;
  const rules = model.rules();
  if (!Array.isArray(rules)) throw new FormSetupError('FORM_BAD_RULE', `${source} must return an array of rules.`);
  return rules.map((rule: unknown, index) => {
    const where = `${source}[${index}]`;
    const [target, ...rest] = Array.isArray(rule) ? (rule as unknown[]) : [];
    const names = toList(target);
    if (![1, 2].includes(rest.length) || !names.every((name) => typeof name === 'string')) {
      const message = `${where} must be [attributes, validator] or [attributes, validator, { options }].`;
      throw new FormSetupError('FORM_BAD_RULE', message);
    }
    const attributes = names.map(withoutMark);
    for (const attribute of attributes) checkAttribute(model, attribute, where);
    return { ...readStep(model, rest, where), validator: rest[0], names, attributes };
  });
}

/** The rules of the model's current scenario. */
export const activeRules = (model: AnyModel): Rule[] =>
  readRules(model).filter((rule) => isActive(rule, model.scenario));

function readStep(model: AnyModel, [validator, given = {}]: readonly unknown[], where: string): Step {
  const definition = definitionOf(model, validator, given, where) as Definition<RuleOptions>;
  aShape({ ...definition.checks, ...commonChecks }, definition.required)(given, where);
  const options = given as RuleOptions;
  for (const name of definition.inspect?.(options, where) ?? []) {
    if (name !== undefined) checkAttribute(model, name, where);
  }
  return { definition, options, where };
}

function definitionOf(model: AnyModel, validator: unknown, options: unknown, where: string): object {
  if (validator === 'each')
    return each(readInnerStep(model, (options as { rule?: unknown } | null)?.rule, `${where}.rule`));
  if (typeof validator === 'function' || isValidator(validator)) return custom(validator as InlineValidator);
  const name = String(validator);
  const method = valuesOf(model)[name];
  const definition = builtIn.get(name);
  if (definition && !(typeof method === 'function' && METHOD_COMES_FIRST.includes(name))) return definition;
  // Model's own validate() would call itself without end.
  if (typeof method === 'function' && name !== 'validate' && !(name in Object.prototype)) {
    return custom(method as InlineValidator);
  }
  const known = [...builtIn.keys(), 'each'].sort().join(', ');
  const message = `${where} names the validator "${name}". Use a method of the model, a function, a validator class, or one of: ${known}.`;
  throw new FormSetupError('FORM_UNKNOWN_VALIDATOR', message);
}

function readInnerStep(model: AnyModel, rule: unknown, where: string): Step {
  const step = Array.isArray(rule) && [1, 2].includes(rule.length) ? readStep(model, rule, where) : undefined;
  if (step?.definition.load) {
    throw new FormSetupError('FORM_BAD_RULE', `${where}: for a list of models, use 'nested' with { list: true }.`);
  }
  if (step && !step.options.on && !step.options.except) return step;
  const message = `${where} must be [validator] or [validator, { options }], with on and except left to the outer rule.`;
  throw new FormSetupError('FORM_BAD_RULE', message);
}
