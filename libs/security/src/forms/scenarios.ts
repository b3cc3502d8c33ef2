import { checkAttribute } from './attributes.js';
import { decoratedAttributes, decoratorGroups } from './class-validator/decorators.js';
import { FormSetupError } from './form.error.js';
import type { AnyModel } from './model-state.js';
import { isActive, readRules, withoutMark } from './read-rules.js';
import { toList } from './values.js';

/** The attributes of each scenario. One with a `!` before it is validated but never loaded. */
export type Scenarios = Record<string, readonly string[]>;

type WithScenarios = AnyModel & { scenarios(): Scenarios };

export function scenariosFromRules(model: AnyModel): Record<string, string[]> {
  const rules = readRules(model);
  const named = rules.flatMap(({ options }) => [...toList(options.on), ...toList(options.except)]);
  const inRules = rules.flatMap(({ attributes }) => attributes);
  return Object.fromEntries(
    [...new Set(['default', ...named, ...decoratorGroups(model)])].map((scenario) => {
      const names = rules.filter((rule) => isActive(rule, scenario)).flatMap((rule) => rule.names);
      return [scenario, [...new Set([...names, ...decoratedAttributes(model, scenario, inRules)])]];
    }),
  );
}

/** The names in the model's current scenario, or `undefined` if the scenario is unknown. */
export function namesInScenario(model: WithScenarios): readonly string[] | undefined {
  const scenarios = model.scenarios();
  const names = Object.hasOwn(scenarios, model.scenario) ? scenarios[model.scenario] : undefined;
  for (const name of names ?? []) checkAttribute(model, withoutMark(name), `${model.constructor.name}.scenarios()`);
  return names;
}

export function checkScenario(model: WithScenarios): void {
  const known = Object.keys(model.scenarios());
  if (known.includes(model.scenario)) return;
  const message = `${model.constructor.name} has no scenario "${model.scenario}". Use one of: ${known.join(', ')}; or name it in a rule's "on".`;
  throw new FormSetupError('FORM_UNKNOWN_SCENARIO', message);
}
