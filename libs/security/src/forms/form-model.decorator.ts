import {
  Inject,
  Injectable,
  Optional,
  UseFilters,
  type OnApplicationBootstrap,
  type PipeTransform,
  type Type,
} from '@nestjs/common';
import { forTransport } from '../http/http.error.js';
import { invocationOf } from '../http/invocation.js';
import { aBoolean, aFunction, aShape, aText, isRecord, must, oneOf, orLiteral } from '../support/option-checks.js';
import { ConfigurationError } from '../support/security.error.js';
import type { Untyped } from '../support/untyped.js';
import { errorsByInputId, validationAnswer, ValidationAnswerFilter, validationRequestTest } from './ajax-validation.js';
import { checkModel } from './check-model.js';
import { FormFile } from './files/form-file.js';
import { FormFactory } from './form-factory.js';
import { submissionParameter, type Submission } from './form-input.decorator.js';
import { FormValidationException } from './form-validation.exception.js';
import { FormSetupError } from './form.error.js';
import { stateOf } from './model-state.js';
import { Model } from './model.js';
import { readRules } from './read-rules.js';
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
  /** The field by which Yii's form script asks for the errors only; `false` for none. Default: `forms.ajaxParam`. */
  ajaxParam?: string | false;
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
  ajaxParam: orLiteral(aText, false),
  model: aFunction,
});

/** A parameter that has `@FormModel()`. */
export interface FormParameter {
  type: new () => Model;
  options: Pick<FormModelOptions, 'scenario' | 'throwOnInvalid' | 'formName' | 'source'>;
}

// By class and name, as Nest keeps a handler's parameters.
const FORM_PARAMETERS = 'nest-security-suite:form-parameters';

export const formParametersOf = (controller: object, action: string | symbol): FormParameter[] =>
  (Reflect.getMetadata(FORM_PARAMETERS, controller, action) as FormParameter[] | undefined) ?? [];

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
    submissionParameter(options.source ?? 'body', pipeFor(type as new () => M, options, where))(target, key, index);
    const later = (Reflect.getOwnMetadata(FORM_PARAMETERS, target.constructor, key!) ?? []) as FormParameter[];
    Reflect.defineMetadata(FORM_PARAMETERS, [{ type, options }, ...later], target.constructor, key!);
    UseFilters(ValidationAnswerFilter)(target, key!, Reflect.getOwnPropertyDescriptor(target, key!)!);
  };
}

/** A pipe, because unlike a parameter's factory it has injection and takes part in start-up. */
function pipeFor<M extends Model>(type: new () => M, options: FormModelOptions<M>, where: string): Type<PipeTransform> {
  const { scenario, prepare, throwOnInvalid = true } = options;

  @Injectable()
  class FormModelPipe implements PipeTransform, OnApplicationBootstrap {
    private readonly asksOnlyToValidate: ReturnType<typeof validationRequestTest>;

    constructor(@Optional() @Inject(FormFactory) private readonly forms: FormFactory = new FormFactory({})) {
      this.asksOnlyToValidate = validationRequestTest(options.ajaxParam ?? forms.ajaxParam(), where);
    }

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
      if (typeof scenario === 'function') readRules(model);
      else await checkModel(model);
    }

    async transform({ context, data }: Submission): Promise<M> {
      const { request } = invocationOf(context);
      if (context.getType() === 'http' && this.asksOnlyToValidate(request!, data)) {
        const errors = this.validated(request, data, true).then(([model, name]) => errorsByInputId(model, name));
        throw await validationAnswer(request!, errors);
      }
      const [model] = await this.validated(request, data, false);
      if (throwOnInvalid && model.hasErrors()) throw await forTransport(new FormValidationException(model), context);
      return model;
    }

    private async validated(request: unknown, data: Submission['data'], onlyValidates: boolean): Promise<[M, string]> {
      const chosen = typeof scenario === 'function' ? String(await scenario(request)) : scenario;
      const model = this.forms.create(type, { scenario: chosen, request });
      stateOf(model).onlyValidates = onlyValidates;
      await prepare?.(model, request);
      const own = model.formName();
      const isNested = Object.hasOwn(data, own) && isRecord(data[own]) && !(data[own] instanceof FormFile);
      const name = options.formName ?? (isNested ? own : '');
      model.load(data, name);
      // beforeValidate() can fail without an error, and the handler has only hasErrors() to go by.
      if (!(await model.validate()) && !model.hasErrors()) model.addError('', 'The form was not accepted.');
      return [model, name];
    }
  }
  return FormModelPipe;
}
