import { Inject, Injectable, type OnModuleInit } from '@nestjs/common';
import { ModuleRef } from '@nestjs/core';
import { FormEnvironment } from './form-environment.js';
import { FORMS_OPTIONS, type FormsOptions } from './forms.options.js';
import { stateOf } from './model-state.js';
import type { Model } from './model.js';
import { aManager, type TransactionManager } from './validators/table.options.js';

export interface FormContext {
  scenario?: string;
  /** Reaches validators, the captcha's verifier and the translator. */
  request?: unknown;
  /** The transaction in which `unique` and `exist` look. */
  manager?: TransactionManager;
}

/**
 * Makes models that can use the app's providers, data source, captcha and messages.
 *
 * @example
 * const form = this.forms.create(SignupForm, { scenario: 'import' });
 * form.load(row, '');
 * if (await form.validate()) …
 */
@Injectable()
export class FormFactory implements OnModuleInit {
  readonly #environment: FormEnvironment;

  /** @internal */
  constructor(@Inject(FORMS_OPTIONS) options: FormsOptions | undefined, @Inject(ModuleRef) moduleRef?: ModuleRef) {
    this.#environment = new FormEnvironment(options, moduleRef);
  }

  async onModuleInit(): Promise<void> {
    const { translator, captcha } = this.#environment.options;
    if (translator) await this.#environment.instanceOf(translator, 'forms.translator');
    if (captcha) await this.#environment.instanceOf(captcha, 'forms.captcha');
  }

  /** @internal */
  ajaxParam(): FormsOptions['ajaxParam'] {
    return this.#environment.options.ajaxParam;
  }

  create<M extends Model>(type: new () => M, context?: FormContext): M {
    return this.attach(new type(), context);
  }

  /** The same for a model that exists already, such as a `DynamicModel`. */
  attach<M extends Model>(model: M, { scenario, request, manager }: FormContext = {}): M {
    if (manager !== undefined) aManager(manager, 'FormFactory: manager');
    Object.assign(stateOf(model), { environment: this.#environment, request, manager });
    if (scenario !== undefined) model.scenario = scenario;
    return model;
  }
}
