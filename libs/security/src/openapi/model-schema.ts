import { isWritable } from '../forms/attributes.js';
import type { RuleDescription } from '../forms/describe-rules.js';
import { valuesOf } from '../forms/model-state.js';
import type { Model } from '../forms/model.js';
import { nestIn, type NestedOptions } from '../forms/validators/nested.js';
import { isEmpty } from '../forms/values.js';
import { listOf, schemaOfRule } from './rule-schema.js';
import { PROPERTY, type Schema } from './swagger-metadata.js';

export const objectOf = (properties: Record<string, Schema>, required: string[]): Schema => ({
  type: 'object',
  properties,
  ...(required.length > 0 && { required }),
});

/** What a request may set in the model's scenario. `outer` are the classes of the models that hold this one. */
export function schemaOfModel(model: Model, outer: readonly unknown[] = []): Schema {
  if (outer.includes(model.constructor)) return { type: 'object' };
  const names = model.safeAttributes().filter((name) => isWritable(model, name));
  const required: string[] = [];
  const properties = names.map((name): [string, Schema] => {
    // Whether a rule with `when` will run is not known.
    const rules = model.getActiveValidators(name).filter(({ options }) => !options.when);
    if (mustBeSent(model, name, rules)) required.push(name);
    const parts = rules.map((rule) =>
      rule.validator === 'nested' ? schemaOfNested(rule, model, outer) : schemaOfRule(rule.validator, rule.options),
    );
    const ofRules = parts.reduce((all, part) => ({ ...all, ...part }), {});
    return [name, { ...(ofRules.type ? {} : declaredType(model, name)), ...ofRules, ...annotationsOf(model, name) }];
  });
  return objectOf(Object.fromEntries(properties), required);
}

function schemaOfNested({ options }: RuleDescription, model: Model, outer: readonly unknown[]): Schema {
  const nested = options as unknown as NestedOptions;
  const schema = schemaOfModel(nestIn(new nested.model(), model, nested), [...outer, model.constructor]);
  return nested.list ? listOf(schema, nested.max) : schema;
}

function mustBeSent(model: Model, name: string, rules: readonly RuleDescription[]): boolean {
  if (!isEmpty(valuesOf(model)[name])) return false;
  for (const { validator, options } of rules.filter(({ options }) => !options.skipOnAbsent)) {
    if (validator === 'default' && options.value != null) return false;
    if (validator === 'required' && !options.skipOnEmpty) return true;
    if (options.skipOnEmpty === false && ['file', 'image', 'nested'].includes(validator as string)) return true;
  }
  // What is left are class-validator's decorators.
  return !rules.some(({ validator }) => validator === 'required') && model.isAttributeRequired(name);
}

const TYPES = new Map<unknown, Schema>([
  [String, { type: 'string' }],
  [Number, { type: 'number' }],
  [Boolean, { type: 'boolean' }],
  [Date, { type: 'string', format: 'date-time' }],
  [Array, listOf({})],
]);

/** The compiler records the type of a property that has any decorator. */
const declaredType = (model: Model, name: string): Schema | undefined =>
  TYPES.get(Reflect.getMetadata('design:type', model, name));

const ANNOTATIONS = ['description', 'example', 'title', 'deprecated', 'format', 'nullable', 'default', 'enum'];

/** What `@ApiProperty()` says that rules cannot. */
function annotationsOf(model: Model, name: string): Schema {
  const options = (Reflect.getMetadata(PROPERTY, model, name) ?? {}) as Record<string, unknown>;
  return Object.fromEntries(
    Object.entries(options).filter(([key, value]) => ANNOTATIONS.includes(key) && typeof value !== 'function'),
  );
}
