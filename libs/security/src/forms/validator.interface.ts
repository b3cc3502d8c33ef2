import type { Abstract, InjectionToken, Type } from '@nestjs/common';
import type { MessageParams } from './messages.js';

/** What a validator of your own gets beside the value. */
export interface ValidationContext<M = unknown> {
  readonly model: M;
  readonly attribute: string;
  /** The rule's `params` option. */
  readonly params: MessageParams;
  /** There when the model was made for a request. */
  readonly request: unknown;
  /** Adds an error to the attribute. The message may have `{attribute}`, and the names in `params`, as placeholders. */
  addError(message: string, details?: { code?: string; params?: MessageParams }): void;
  /** Replaces the value; under `each`, the element. */
  setValue(value: unknown): void;
  /** A provider of the app that made the model. */
  get<T>(token: Type<T> | Abstract<T> | InjectionToken<T>): T;
}

/** `false` fails with the rule's message, and a string fails with that message. Anything else adds no error. */
export type ValidatorResult = boolean | string | null | undefined | void;

/**
 * A validator class. It may have injected dependencies; one instance serves all models of an app.
 *
 * @example
 * class NotReserved implements Validator {
 *   constructor(private readonly names: NamesService) {}
 *   async validate(value: unknown) {
 *     return (await this.names.isFree(String(value))) || '{attribute} is reserved.';
 *   }
 * }
 */
export interface Validator<M = unknown> {
  validate(value: unknown, context: ValidationContext<M>): ValidatorResult | Promise<ValidatorResult>;
}

/** A function as a validator. Methods that are named in a rule have the same signature. */
export type InlineValidator<M = unknown> = (
  this: M,
  value: unknown,
  context: ValidationContext<M>,
) => ValidatorResult | Promise<ValidatorResult>;

/** One error of an attribute. */
export interface FormError {
  code: string;
  message: string;
}
