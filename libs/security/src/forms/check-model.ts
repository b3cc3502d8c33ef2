import { stateOf } from './model-state.js';
import type { Model } from './model.js';
import { isActive, readRules } from './read-rules.js';
import { checkScenario } from './scenarios.js';
import { adopt, nested, type NestedOptions } from './validators/nested.js';

/** Throws for a mistake in the active rules of a model, or of those nested in it, or for something that they lack. */
export async function checkModel(model: Model, checked: [type: unknown, scenario: string][] = []): Promise<void> {
  if (checked.some(([type, scenario]) => type === model.constructor && scenario === model.scenario)) return;
  checked.push([model.constructor, model.scenario]);
  const rules = readRules(model);
  checkScenario(model);
  for (const { definition, options, where, attributes } of rules.filter((one) => isActive(one, model.scenario))) {
    await definition.prepare?.(options, stateOf(model).environment, where, attributes);
    if (definition !== (nested as object)) continue;
    const inner = options as NestedOptions;
    await checkModel(adopt(new inner.model(), model, inner), checked);
  }
}
