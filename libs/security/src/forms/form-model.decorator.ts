import {
  createParamDecorator,
  Inject,
  Injectable,
  Optional,
  type ExecutionContext,
  type OnApplicationBootstrap,
  type PipeTransform,
  type Type,
} from '@nestjs/common';
import { readFormInput } from '../http/form-input.js';
import { hideParameterType } from '../http/hide-parameter-type.js';
import { forTransport } from '../http/http.error.js';
import { aBoolean, aFunction, aShape, isRecord, must, oneOf } from '../support/option-checks.js';
import { ConfigurationError } from '../support/security.error.js';
import type { Untyped } from '../support/untyped.js';
import { FormFactory } from './form-factory.js';
import { FormFile } from './form-file.js';
import { FormValidationException } from './form-validation.exception.js';
import { FormSetupError } from './form.error.js';
import { stateOf } from './model-state.js';
import { Model } from './model.js';
import { isActive, readRules } from './read-rules.js';
import { checkScenario } from './scenarios.js';
import { aString } from './validators/definition.js';

export interface FormModelOptions<M extends Model = Model> {
  /** The scenario, or a function that chooses it for the request. */
  scenario?: string | ((request: Untyped) => string | Promise<string>);
  /** `false` hands an invalid model to the handler, which must then look at `hasErrors()`. Default: answer 422. */
  throwOnInvalid?: boolean;
  /** The key that the values are under; `''` for none. Default: the model's form name if the body has it, else none. */
  formName?: string;
  /** Default `body`. */
  source?: 'body' | 'query';
  /** Runs before the values are loaded: for what comes from the route or the session, such as the id being edited. */
  prepare?: (model: M, request: Untyped) => unknown;
  /** The class, where the compiler does not record the parameter's type. */
  model?: new () => M;
}

const checkOptions = aShape<FormModelOptions>({
  scenario: must(
    'a name or a function',
    (value) => typeof value === 'function' || (typeof value === 'string' && value !== ''),
  ),
  throwOnInvalid: aBoolean,
  formName: aString,
  source: oneOf('body', 'query'),
  prepare: aFunction,
  model: aFunction,
});

// Global pipes see the value first. Those that walk or copy objects leave a function alone.
const contextParameter = createParamDecorator((_data: unknown, context: ExecutionContext) => () => context);

/**
 * Gives the handler a model, loaded from the request and validated. An invalid one is answered with 422.
 *
 * @example
 * signUp(@FormModel({ scenario: 'signup' }) form: SignupForm) {}
 */
export function FormModel<M extends Model>(options: FormModelOptions<M> = {}): ParameterDecorator {
  return (target, key, index) => {
    const where = `${target.constructor.name}.${String(key)}: @FormModel()`;
    checkOptions(options, `${where} options`);
    const types = (Reflect.getOwnMetadata('design:paramtypes', target, key!) ?? []) as unknown[];
    const type = options.model ?? types[index];
    if (typeof type !== 'function' || !(type.prototype instanceof Model)) {
      const message = `${where} needs a parameter whose type is a subclass of Model, imported as a value; or name the class with { model }.`;
      throw new FormSetupError('FORM_NOT_A_MODEL', message);
    }
    hideParameterType(target, key, index);
    contextParameter(undefined, pipeFor(type as new () => M, options))(target, key, index);
  };
}

/** A pipe, because unlike a parameter's factory it has injection and takes part in start-up. */
function pipeFor<M extends Model>(type: new () => M, options: FormModelOptions<M>): Type<PipeTransform> {
  const { scenario, prepare, source = 'body', throwOnInvalid = true } = options;

  @Injectable()
  class FormModelPipe implements PipeTransform, OnApplicationBootstrap {
    constructor(@Optional() @Inject(FormFactory) private readonly forms: FormFactory = new FormFactory({})) {}

    async onApplicationBootstrap(): Promise<void> {
      try {
        await this.check();
      } catch (error) {
        // The rules of a prepared model may rely on state that only a request brings. Names do not.
        if (!prepare || (error instanceof ConfigurationError && error.code.includes('_UNKNOWN_'))) throw error;
      }
    }

    private async check(): Promise<void> {
      const model = this.forms.create(type, { scenario: typeof scenario === 'string' ? scenario : undefined });
      const rules = readRules(model);
      if (typeof scenario === 'function') return;
      checkScenario(model);
      for (const rule of rules.filter((one) => isActive(one, model.scenario))) {
        await rule.definition.prepare?.(rule.options, stateOf(model).environment, rule.where, rule.attributes);
      }
    }

    async transform(getContext: () => ExecutionContext): Promise<M> {
      const { request, data } = readFormInput(getContext(), source, (upload) => new FormFile(upload));
      const chosen = typeof scenario === 'function' ? String(await scenario(request)) : scenario;
      const model = this.forms.create(type, { scenario: chosen, request });
      await prepare?.(model, request);
      const name = model.formName();
      const isNested = Object.hasOwn(data, name) && isRecord(data[name]) && !(data[name] instanceof FormFile);
      model.load(data, options.formName ?? (isNested ? name : ''));
      if (await model.validate()) return model;
      // beforeValidate() can fail without an error, and the handler has only hasErrors() to go by.
      if (!model.hasErrors()) model.addError('', 'The form was not accepted.');
      if (throwOnInvalid) throw await forTransport(new FormValidationException(model), getContext());
      return model;
    }
  }
  return FormModelPipe;
}
