import { aListOf, aText, must, type Check } from '../../support/option-checks.js';
import type { FormEnvironment } from '../form-environment.js';
import type { FormErrorCode, MessageParams } from '../messages.js';
import type { AnyModel, Failure } from '../model-state.js';

/** The value under validation: an attribute, or one element of it. */
export interface Field {
  readonly model: AnyModel;
  readonly attribute: string;
  readonly value: unknown;
  readonly environment: FormEnvironment;
  /** Names the rule in set-up errors. */
  readonly where: string;
  set(value: unknown): void;
  report(failure: Failure): void;
}

export type Outcome = Failure | undefined | void;

/** A built-in validator. */
export interface Definition<Options> {
  checks: Record<keyof Options, Check>;
  required?: readonly (keyof Options & string)[];
  /** Default true. */
  skipOnEmpty?: boolean;
  /** It is never skipped for an empty value, and reads `skipOnEmpty` itself. */
  judgesEmpty?: boolean;
  /** Its value is a list. Default: the rule's `allowArray`. */
  takesList?: boolean;
  /** Whether it stores a typed value. Default: the rule's `cast`. */
  casts?(options: Options): boolean;
  /** Gives what `load()` stores for a value. */
  load?(value: unknown, earlier: unknown, model: AnyModel, options: Options): unknown;
  /** Checks the options as a whole, and returns the other attributes that they name. */
  inspect?(options: Options, where: string): readonly (string | undefined)[] | void;
  /** Throws if the app lacks something that the rule needs. */
  prepare?(options: Options, environment: FormEnvironment, where: string, attributes: readonly string[]): unknown;
  /** Runs in place of `validate` on an empty value that is skipped. */
  onEmpty?(field: Field, options: Options): void;
  validate(field: Field, options: Options & { skipOnError?: boolean }): Outcome | Promise<Outcome>;
}

/** `override` is the rule's option for this one message, if it has one. */
export function fail(code: FormErrorCode, params?: MessageParams, override?: string): Failure {
  return { code, params, override };
}

export const anything: Check = () => undefined;
export const aString = must('a string', (value) => typeof value === 'string');
export const aNumber = must('a number', (value) => typeof value === 'number' && !Number.isNaN(value));

const oneOrListOf =
  (check: Check): Check =>
  (value, path) =>
    (Array.isArray(value) ? aListOf(check) : check)(value, path);

export const texts = oneOrListOf(aText);

export const aPattern = must('a regular expression, or the source of one', (value) => {
  try {
    return value instanceof RegExp || (typeof value === 'string' && Boolean(new RegExp(value)));
  } catch {
    return false;
  }
});
