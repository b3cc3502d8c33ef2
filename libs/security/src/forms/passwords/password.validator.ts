import { Logger, type Type } from '@nestjs/common';
import { SecurityService } from '../../crypto/security.service.js';
import { aBoolean, aListOf, anInteger, aText, badOption } from '../../support/option-checks.js';
import { isStorableText } from '../../support/storable-text.js';
import type { Awaitable } from '../../support/untyped.js';
import type { FormEnvironment } from '../form-environment.js';
import { anInjectableWith } from '../forms.options.js';
import { valuesOf } from '../model-state.js';
import { fail, type Definition, type Field } from '../validators/definition.js';
import { commonPasswords, isCommon, leansOn } from './guessable.js';

/**
 * Asks a service whether a password is known from a breach. If it throws, so does the validation.
 *
 * @example
 * const breaches: BreachCheck = { isBreached: async (password) => (await pwnedPassword(password)) > 0 };
 */
export interface BreachCheck {
  isBreached(password: string): Awaitable<boolean>;
}

export interface PasswordOptions<M = unknown, A extends string = string> {
  /** In code points. Default 8. */
  min?: number;
  /** Default 128, and at most 1,024. */
  max?: number;
  /** `false` lets common passwords pass. */
  refuseCommon?: boolean;
  /** Words that a guesser would try here, such as the app's name, or a function that gives them. */
  words?: readonly string[] | ((model: M) => Awaitable<readonly (string | null | undefined)[]>);
  /** Other attributes whose values are such words, such as the user's name and e-mail address. */
  userAttributes?: readonly A[];
  /** Asked last, and only about a password that passed the rest. */
  breachCheck?: BreachCheck | Type<BreachCheck>;
}

const DEFAULT_MIN = 8;
const DEFAULT_MAX = 128;
const warned = new WeakSet<FormEnvironment>();

/** A model without an app has no hasher to agree with. */
function maxBytesIn(environment: FormEnvironment, where: string): number {
  try {
    return environment.get(SecurityService, where).passwords.maxBytes;
  } catch {
    return Infinity;
  }
}

async function wordsFor({ model }: Field, { words = [], userAttributes = [] }: PasswordOptions): Promise<string[]> {
  const given = typeof words === 'function' ? await words(model) : words;
  const all: unknown[] = [...given, ...userAttributes.map((attribute) => valuesOf(model)[attribute])];
  // An attribute may have failed its own rule, and be of any type or size.
  return all.filter((word) => typeof word === 'string').map((word) => word.slice(0, 320));
}

export const password: Definition<PasswordOptions> = {
  checks: {
    min: anInteger(1, 1024),
    max: anInteger(1, 1024),
    refuseCommon: aBoolean,
    words: (value, path) => typeof value === 'function' || aListOf(aText)(value, path),
    userAttributes: aListOf(aText),
    breachCheck: anInjectableWith('isBreached'),
  },
  inspect({ min = DEFAULT_MIN, max = DEFAULT_MAX, userAttributes }, where) {
    if (min > max) throw badOption(`${where}.min`, 'must not be above max');
    return userAttributes;
  },
  async prepare({ breachCheck }, environment, where) {
    if (breachCheck) await environment.instanceOf(breachCheck, where);
    if (maxBytesIn(environment, where) === Infinity || warned.has(environment)) return;
    warned.add(environment);
    new Logger('Forms').warn(
      `${where} refuses passwords over 72 bytes, which is 24 characters in some scripts. Set crypto.longPasswords to take them.`,
    );
  },
  async validate(field, options) {
    const { value, environment, where } = field;
    const { min = DEFAULT_MIN, max = DEFAULT_MAX, refuseCommon = true, breachCheck } = options;
    if (typeof value !== 'string' || !isStorableText(value)) return fail('FORM_NOT_STRING');
    const length = [...value.slice(0, 2 * max + 1)].length;
    if (length < min) return fail('FORM_TOO_SHORT', { min });
    if (length > max) return fail('FORM_TOO_LONG', { max });
    const maxBytes = maxBytesIn(environment, where);
    if (Buffer.byteLength(value) > maxBytes) return fail('FORM_TOO_MANY_BYTES', { maxBytes });
    if (refuseCommon && isCommon(value, await commonPasswords())) return fail('FORM_PASSWORD_COMMON');
    if (leansOn(value, await wordsFor(field, options))) return fail('FORM_PASSWORD_GUESSABLE');
    const breaches = breachCheck && (await environment.instanceOf(breachCheck, where));
    if (await breaches?.isBreached(value)) return fail('FORM_PASSWORD_BREACHED');
  },
};
