import type { InjectionToken, Type } from '@nestjs/common';
import { aShape, aText, anInteger, isRecord, must, orLiteral, type Check } from '../support/option-checks.js';
import type { CaptchaStore, CaptchaVerifier } from './captcha/captcha.interface.js';
import { checkMessages, type FormMessages, type MessageParams } from './messages.js';

export const FORMS_OPTIONS = Symbol('FORMS_OPTIONS');

/** A message about to be shown. */
export interface FormMessage {
  code: string;
  /** The text with its `{placeholders}` still in it. */
  template: string;
  /** The values of the placeholders; `params.attribute` is the label. */
  params: MessageParams;
  attribute: string;
  /** There when the model was made for a request. */
  request?: unknown;
}

/**
 * Chooses each message, for instance by the request's language.
 *
 * @example
 * const translator: FormTranslator = { translate: ({ code }) => german[code] };
 */
export interface FormTranslator {
  /** The template to use, or `undefined` to keep the given one. */
  translate(message: FormMessage): string | undefined;
}

/** Settings of the built-in captcha. */
export interface AltchaOptions {
  /** How long a challenge is good for. Default 600. */
  ttlSeconds?: number;
  /** PBKDF2 iterations for each try. Default 2,000. */
  cost?: number;
  /** A browser needs between half this many tries and this many. Default 2,000. */
  maxTries?: number;
  /** Where used challenges are remembered. Default: this process's memory. */
  store?: CaptchaStore | Type<CaptchaStore>;
}

/**
 * The `forms` key of the module's options.
 *
 * @example
 * SecurityModule.forRoot({ secret, forms: { messages: { FORM_REQUIRED: 'Please fill in {attribute}.' } } });
 */
export interface FormsOptions {
  messages?: FormMessages;
  translator?: FormTranslator | Type<FormTranslator>;
  /** Replaces the built-in `AltchaCaptcha`. */
  captcha?: CaptchaVerifier | Type<CaptchaVerifier>;
  altcha?: AltchaOptions;
  /** The token of the data source that `unique` and `exist` query. Default: TypeORM's `DataSource`. */
  dataSource?: InjectionToken;
  /** The field by which Yii's form script asks for the errors only, usually `ajax`. Default: no such requests. */
  ajaxParam?: string | false;
}

export const isToken = (value: unknown): value is InjectionToken =>
  ['string', 'symbol', 'function'].includes(typeof value);

export function anInjectableWith(method: string): Check {
  return must(`a class or an object with the method ${method}()`, (value) => {
    const holder: unknown = typeof value === 'function' ? value.prototype : value;
    return isRecord(holder) && typeof holder[method] === 'function';
  });
}

export const checkFormsOptions: Check = aShape<FormsOptions>({
  messages: checkMessages,
  translator: anInjectableWith('translate'),
  captcha: anInjectableWith('verify'),
  altcha: aShape<AltchaOptions>({
    ttlSeconds: anInteger(1, 86_400),
    cost: anInteger(1, 1_000_000),
    maxTries: anInteger(2, 2 ** 32 - 1),
    store: anInjectableWith('claim'),
  }),
  dataSource: must('an injection token, such as getDataSourceToken(name)', isToken),
  ajaxParam: orLiteral(aText, false),
});
