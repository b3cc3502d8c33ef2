import { report, stateOf, valuesOf, type AnyModel } from './model-state.js';
import type { Definition, Field } from './validators/definition.js';
import { isEmpty } from './values.js';

/** The options that every rule takes. */
export interface CommonOptions<M = unknown> {
  /** The scenarios in which the rule is active. Default: all. */
  on?: string | readonly string[];
  /** The scenarios in which it is not. */
  except?: string | readonly string[];
  /** The rule runs only if this holds. The attribute can be loaded either way. */
  when?: (model: M, attribute: string) => unknown;
  /** Skips `undefined`, `null`, `''` and `[]`. */
  skipOnEmpty?: boolean;
  /** Skips `undefined` but not `null`: for a PATCH, in which a field may be left out. */
  skipOnAbsent?: boolean;
  /** Skips an attribute that already has an error. Default true. */
  skipOnError?: boolean;
  /** Replaces the test for an empty value. */
  isEmpty?: (value: unknown) => boolean;
  /** Replaces all of the rule's messages. */
  message?: string;
}

export type RuleOptions = CommonOptions & { cast?: boolean; allowArray?: boolean; timestampAttribute?: string };

/** A validator with its checked options. */
export interface Step {
  definition: Definition<RuleOptions>;
  options: RuleOptions;
  where: string;
}

export async function runOnAttribute(model: AnyModel, attribute: string, step: Step): Promise<void> {
  const { message, skipOnError = true } = step.options;
  if (skipOnError && model.hasErrors(attribute)) return;
  const values = valuesOf(model);
  const state = stateOf(model);
  const before = state.errors.length;
  const reported = new Set<unknown>();
  await runOnField(step, {
    model,
    attribute,
    environment: state.environment,
    where: step.where,
    get value() {
      return values[attribute];
    },
    set(value) {
      if (value !== values[attribute]) Reflect.set(model, attribute, value);
    },
    report(failure) {
      const params = { value: values[attribute], ...failure.params };
      report(model, attribute, { ...failure, params, override: failure.override ?? message });
      reported.add(state.errors.at(-1));
    },
  });
  if (message === undefined) return;
  // Errors that an inline validator gave to the model's own addError() are the rule's too.
  for (const error of state.errors.splice(before)) {
    if (reported.has(error) || error.isNested) state.errors.push(error);
    else report(model, error.attribute, { code: error.code, override: message, params: { value: values[attribute] } });
  }
}

export async function runOnField({ definition, options }: Step, field: Field): Promise<void> {
  const { value, model, attribute } = field;
  if (options.skipOnAbsent && value === undefined) return;
  const skipsEmpty = options.skipOnEmpty ?? definition.skipOnEmpty ?? true;
  const isSkipped = skipsEmpty && !definition.judgesEmpty && (options.isEmpty ?? isEmpty)(value);
  if (isSkipped) definition.onEmpty?.(field, options);
  const cast = definition.casts?.(options) ?? options.cast;
  const hasTypedResult = cast === true || options.timestampAttribute !== undefined;
  if (isSkipped && (value === undefined || !hasTypedResult)) return;
  if (options.when && !(await options.when(model, attribute))) return;
  if (isSkipped) return storeNull(field, { ...options, cast });
  const failure = await definition.validate(field, options);
  if (failure) field.report(failure);
}

/** A blank field has no typed value, and `''` must not stay in an attribute that is declared as a number or a date. */
function storeNull(field: Field, { cast, timestampAttribute, allowArray }: RuleOptions): void {
  if (cast && !(allowArray && Array.isArray(field.value))) field.set(null);
  if (timestampAttribute) valuesOf(field.model)[timestampAttribute] = null;
}
