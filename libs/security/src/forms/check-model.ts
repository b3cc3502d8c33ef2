import type { Model } from './model.js';
import { stateOf } from './model-state.js';
import { activeRules } from './read-rules.js';
import { checkScenario } from './scenarios.js';
import { nestIn, nested, type NestedOptions } from './validators/nested.js';

/** Throws for a mistake in the active rules of a model, or of those nested in it, or for something that they lack. */
export async function checkModel(model: Model, checked: [type: unknown, scenarios: string][] = []): Promise<void> {
  const scenarios = `${model.scenario} ${stateOf(model).outerScenario}`;
  if (checked.some(([type, known]) => type === model.constructor && known === scenarios)) return;
  checked.push([model.constructor, scenarios]);
  const rules = activeRules(model);
  checkScenario(model);
  for (const { definition, options, where, attributes } of rules) {
    await definition.prepare?.(options, stateOf(model).environment, where, attributes);
    if (definition !== (nested as object)) continue;
    const inner = options as NestedOptions;
    await checkModel(nestIn(new inner.model(), model, inner), checked);
  }
}
