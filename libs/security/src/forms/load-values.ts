import { repeatsOf } from '../http/forms/unfold.js';
import { isReserved, isWritable } from './attributes.js';
import { decoratorsTakeList } from './class-validator/decorators.js';
import { isList, rowsOf, type Rows } from './lists.js';
import type { Model } from './model.js';
import { stateOf, valuesOf, type AnyModel } from './model-state.js';
import { activeRules, withoutMark } from './read-rules.js';

/** Sets those of the attributes that the source has. */
export function loadValues(model: AnyModel, source: Record<string, unknown>, attributes: readonly string[]): void {
  const present = attributes.filter((name) => Object.hasOwn(source, name) && source[name] !== undefined);
  // Only a list or an object is read by its rules, so a flat form is spared a call of rules().
  const needsRules = present.some((name) => typeof source[name] === 'object' || repeatsOf(source, name));
  const rules = needsRules ? activeRules(model) : [];
  const values = valuesOf(model);
  for (const name of present.filter((one) => isWritable(model, one))) {
    const own = rules.filter((rule) => rule.attributes.includes(name));
    const repeats = repeatsOf(source, name);
    const takesList = (): boolean =>
      Array.isArray(values[name]) ||
      own.some(({ definition, options }) => definition.takesList ?? options.allowArray) ||
      decoratorsTakeList(model, name);
    let value = repeats && takesList() ? repeats : source[name];
    for (const { definition, options } of own) {
      if (definition.load) value = definition.load(value, values[name], model, options);
    }
    values[name] = value;
    stateOf(model).loaded.add(name);
  }
}

/** The model's fields, and the attributes of all its scenarios, which may have left no trace in the compiled class. */
export function knownAttributes(model: Model): string[] {
  const names = [...Object.keys(model), ...Object.values(model.scenarios()).flat().map(withoutMark)];
  return [...new Set(names)].filter((name) => !isReserved(model, name));
}

const childOf = (data: unknown, key: string): unknown =>
  isList(data) && Object.hasOwn(data, key) ? valuesOf(data)[key] : undefined;

export function loadRows(models: Rows<Model>, data: unknown, formName = rowsOf(models)[0]?.[1].formName()): boolean {
  const rows = formName ? childOf(data, formName) : data;
  return rowsOf(models)
    .map(([key, model]) => model.load(childOf(rows, key), ''))
    .includes(true);
}
