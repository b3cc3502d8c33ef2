import { decoratorsRequire } from './class-validator/decorators.js';
import type { Model } from './model.js';
import { activeRules, readRules, type Rule } from './read-rules.js';

/**
 * One rule of a model, for code that builds a page or a schema from it.
 *
 * @example
 * const max = form.getActiveValidators('title').find(({ validator }) => validator === 'string')?.options.max;
 */
export interface RuleDescription {
  /** As the rule has it: a name, a function, a class or an object. */
  validator: unknown;
  attributes: string[];
  options: Record<string, unknown>;
}

const describe = ({ validator, attributes, options }: Rule): RuleDescription => ({
  validator,
  attributes: [...attributes],
  options: { ...options },
});

export const validatorsOf = (model: Model): RuleDescription[] => readRules(model).map(describe);

export function activeValidators(model: Model, attribute: string | undefined): RuleDescription[] {
  const wanted = model.activeAttributes().filter((name) => attribute === undefined || name === attribute);
  return activeRules(model)
    .filter((rule) => rule.attributes.some((name) => wanted.includes(name)))
    .map(describe);
}

/** As in Yii, a rule with `when` does not count: whether it will run is not known yet. */
export function isRequired(model: Model, attribute: string): boolean {
  const requires = ({ validator, options }: RuleDescription): boolean =>
    validator === 'required' && !options.when && !options.skipOnEmpty;
  return (
    activeValidators(model, attribute).some(requires) ||
    (model.activeAttributes().includes(attribute) && decoratorsRequire(model, attribute))
  );
}
