import type { Type } from '@nestjs/common';
import { isRecord, must } from '../../support/option-checks.js';
import type { MessageParams } from '../messages.js';
import { stateOf } from '../model-state.js';
import type { InlineValidator, ValidationContext, Validator } from '../validator.interface.js';
import { fail, type Definition, type Field } from './definition.js';

export interface CustomOptions {
  /** Reaches the validator as `context.params`, and its messages as placeholders. */
  params?: MessageParams;
}

type RuleOptions = CustomOptions & { message?: string };

export const isValidator = (value: unknown): value is Validator =>
  isRecord(value) && typeof value.validate === 'function';

function contextOf(field: Field, { params = {}, message: ofRule }: RuleOptions): ValidationContext {
  return {
    model: field.model,
    attribute: field.attribute,
    params,
    request: stateOf(field.model).request,
    addError(message, { code, params: more } = {}) {
      // A message configured for the catch-all code must not displace the validator's own.
      const override = ofRule ?? (code === undefined ? message : undefined);
      field.report({ code: code ?? 'FORM_INVALID', params: { ...params, ...more }, fallback: message, override });
    },
    setValue: (value) => field.set(value),
    get: (token) => field.environment.get(token, field.where),
  };
}

/** The definition for a function, a method, a validator class or an instance of one. */
export function custom(source: InlineValidator | Validator | Type<Validator>): Definition<CustomOptions> {
  const inline =
    typeof source === 'function' && !isValidator(source.prototype) ? (source as InlineValidator) : undefined;
  return {
    checks: { params: must('an object', isRecord) },
    prepare: inline ? undefined : (_options, environment, where) => environment.instanceOf(source, where),
    async validate(field, options) {
      const { model, value, environment, where } = field;
      const context = contextOf(field, options);
      const result = await (inline
        ? inline.call(model, value, context)
        : (await environment.instanceOf(source as Validator, where)).validate(value, context));
      if (typeof result === 'string') context.addError(result);
      return result === false ? fail('FORM_INVALID', options.params) : undefined;
    },
  };
}
