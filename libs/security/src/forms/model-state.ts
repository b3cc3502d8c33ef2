import { append } from '../support/append.js';
import { FormEnvironment } from './form-environment.js';
import type { FormTranslator } from './forms.options.js';
import { defaultMessages, fillPlaceholders, type FormMessages, type MessageParams } from './messages.js';
import type { FormError } from './validator.interface.js';
import type { TransactionManager } from './validators/table.options.js';

/** The part of `Model` that validators rely on. */
export interface AnyModel {
  scenario: string;
  rules(): readonly unknown[];
  errorMessages(): FormMessages;
  getAttributeLabel(attribute: string): string;
  hasErrors(attribute?: string): boolean;
}

export interface AttributeError extends FormError {
  attribute: string;
  /** It comes from a nested model, and `attribute` is a path. */
  isNested?: boolean;
  /** Which of the attribute's values by key it is about. */
  key?: string;
}

/** Whether an error is that of an attribute or of a model nested in it. Without an attribute, all are. */
export const isErrorOf = (error: AttributeError, attribute: string | undefined): boolean =>
  attribute === undefined ||
  error.attribute === attribute ||
  (error.isNested === true && error.attribute.startsWith(`${attribute}.`));

export interface ModelState {
  errors: AttributeError[];
  loaded: Set<string>;
  environment: FormEnvironment;
  translator?: FormTranslator;
  request?: unknown;
  manager?: TransactionManager;
  /** The request asks for the errors only, and will be followed by the real one. */
  onlyValidates?: boolean;
  /** How many models this one is nested in. */
  depth: number;
  /** The scenario of the models that this one is nested in, which it may lack itself. */
  outerScenario?: string;
}

// Kept off the model, so that spreading or serializing one gives only its attributes.
const states = new WeakMap<AnyModel, ModelState>();
const noApp = new FormEnvironment();

export function stateOf(model: AnyModel): ModelState {
  let state = states.get(model);
  if (!state) states.set(model, (state = { errors: [], loaded: new Set(), environment: noApp, depth: 0 }));
  return state;
}

export function errorsByAttribute<T>(model: AnyModel, shown: (error: FormError) => T): Record<string, T[]> {
  const lists = new Map<string, T[]>();
  for (const error of stateOf(model).errors) append(lists, error.attribute, shown(error));
  return Object.fromEntries(lists);
}

export const valuesOf = (model: object): Record<string, unknown> => model as Record<string, unknown>;

export interface Failure {
  code: string;
  /** The text to use unless a message is configured for the code. */
  fallback?: string;
  /** The text that the rule asks for. */
  override?: string;
  params?: MessageParams;
  key?: string;
}

/** Words a failure and adds it to the model's errors. */
export function report(model: AnyModel, attribute: string, { code, fallback, override, params, key }: Failure): void {
  const { errors, environment, translator, request } = stateOf(model);
  const from = (messages: FormMessages = {}): string | undefined =>
    Object.hasOwn(messages, code) ? messages[code] : undefined;
  const template =
    override ??
    from(model.errorMessages()) ??
    from(environment.options.messages) ??
    fallback ??
    from(defaultMessages) ??
    defaultMessages.FORM_INVALID;
  const filling = { ...params, attribute: model.getAttributeLabel(attribute) };
  const translated = translator?.translate({ code, template, params: filling, attribute, request });
  errors.push({ attribute, key, code, message: fillPlaceholders(translated ?? template, filling) });
}
