import { Logger, type Type } from '@nestjs/common';
import { SecurityService } from '../../crypto/security.service.js';
import { aBoolean, aListOf, anInteger, aText, badOption } from '../../support/option-checks.js';
import { isStorableText } from '../../support/storable-text.js';
import type { Awaitable } from '../../support/untyped.js';
import type { FormEnvironment } from '../form-environment.js';
import { anInjectableWith } from '../forms.options.js';
import { valuesOf } from '../model-state.js';
import { fail, type Definition, type Field } from '../validators/definition.js';
import { commonPasswords, isCommon, leansOn, passwordsIn } from './guessable.js';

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
  /** `false` turns the built-in list of common passwords off. */
  refuseCommon?: boolean;
  /** The path of a UTF-8 or UTF-16 file with more common passwords, one on each line. From a `min` of 10, the built-in list is short. */
  commonFile?: string;
  /** Words that a guesser would try here, such as the app's name, or a function that gives them. */
  words?: readonly string[] | ((model: M) => Awaitable<readonly (string | null | undefined)[]>);
  /** Other attributes whose values are such words, such as the user's name and e-mail address. */
  userAttributes?: readonly A[];
  /** Asked last, and only about a password that passed the rest. */
  breachCheck?: BreachCheck | Type<BreachCheck>;
}

const DEFAULT_MIN = 8;
const DEFAULT_MAX = 128;
/** Up to this `min`, the built-in list has 3,000 passwords that are long enough. */
const MAX_COVERED_MIN = 9;
const warned = new WeakMap<FormEnvironment, Set<string>>();

function warnOnce(environment: FormEnvironment, where: string, text: string): void {
  const texts = warned.get(environment) ?? new Set();
  if (!texts.has(text)) new Logger('Forms').warn(`${where} ${text}`);
  warned.set(environment, texts.add(text));
}

async function ownList(
  { min = DEFAULT_MIN, commonFile }: PasswordOptions,
  where: string,
): Promise<ReadonlySet<string> | undefined> {
  if (commonFile === undefined) return undefined;
  const list = await passwordsIn(commonFile, min).catch((error: Error) => {
    throw badOption(`${where}.commonFile`, `cannot be read (${error.message}): give the path of a text file`);
  });
  if (list.size === 0) throw badOption(`${where}.commonFile`, `has no line of ${min} characters: give a longer list`);
  return list;
}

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
    commonFile: aText,
    words: (value, path) => typeof value === 'function' || aListOf(aText)(value, path),
    userAttributes: aListOf(aText),
    breachCheck: anInjectableWith('isBreached'),
  },
  inspect({ min = DEFAULT_MIN, max = DEFAULT_MAX, userAttributes }, where) {
    if (min > max) throw badOption(`${where}.min`, 'must not be above max');
    return userAttributes;
  },
  async prepare(options, environment, where) {
    const { min = DEFAULT_MIN, refuseCommon = true, breachCheck } = options;
    if (breachCheck) await environment.instanceOf(breachCheck, where);
    const list = await ownList(options, where);
    if (refuseCommon && min > MAX_COVERED_MIN && !list && !breachCheck) {
      const text =
        'knows fewer than 3,000 common passwords that are as long as its min. Add commonFile or breachCheck.';
      warnOnce(environment, where, text);
    }
    if (maxBytesIn(environment, where) !== Infinity) {
      const text =
        'refuses passwords over 72 bytes, which is 24 characters in some scripts. Set crypto.longPasswords to take them.';
      warnOnce(environment, where, text);
    }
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
    const lists = [refuseCommon && (await commonPasswords()), await ownList(options, where)];
    if (lists.some((list) => list && isCommon(value, list))) return fail('FORM_PASSWORD_COMMON');
    if (leansOn(value, await wordsFor(field, options))) return fail('FORM_PASSWORD_GUESSABLE');
    const breaches = breachCheck && (await environment.instanceOf(breachCheck, where));
    if (await breaches?.isBreached(value)) return fail('FORM_PASSWORD_BREACHED');
  },
};
