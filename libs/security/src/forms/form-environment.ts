import type { InjectionToken, Type } from '@nestjs/common';
import type { ModuleRef } from '@nestjs/core';
import { resolveInjectable } from '../support/resolve-injectable.js';
import { FormSetupError } from './form.error.js';
import type { FormsOptions } from './forms.options.js';

/** What one app gives its models: options and providers. */
export class FormEnvironment {
  readonly #moduleRef: ModuleRef | undefined;
  readonly #instances = new WeakMap<object, Promise<object>>();

  constructor(
    readonly options: FormsOptions = {},
    moduleRef?: ModuleRef,
  ) {
    this.#moduleRef = moduleRef;
  }

  get<T>(token: InjectionToken<T>, where: string): T {
    const name = typeof token === 'function' ? token.name : String(token);
    if (!this.#moduleRef) {
      const fix = 'Import SecurityModule, and get the model from @FormModel() or FormFactory.create()';
      throw new FormSetupError('FORM_NO_APP', `${where} needs ${name}, but the model belongs to no app. ${fix}.`);
    }
    try {
      return this.#moduleRef.get<T>(token, { strict: false });
    } catch (cause) {
      const message = `${where} needs ${name}. Provide it, with the default scope, in some module of the app.`;
      throw new FormSetupError('FORM_MISSING_PROVIDER', message, { cause });
    }
  }

  /** The one instance of an injectable class, or the object itself. */
  instanceOf<T extends object>(source: Type<T> | T, where: string): Promise<T> {
    let instance = this.#instances.get(source);
    if (!instance) {
      instance = resolveInjectable(this.#moduleRef, source, where);
      this.#instances.set(source, instance);
      instance.catch(() => this.#instances.delete(source));
    }
    return instance as Promise<T>;
  }
}
