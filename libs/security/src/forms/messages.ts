import { aText, badOption, isRecord, type Check } from '../support/option-checks.js';

/** The message for each code. `{attribute}` is the attribute's label. */
export const defaultMessages = {
  FORM_INVALID: '{attribute} is not valid.',
  FORM_REQUIRED: '{attribute} is required.',
  FORM_REQUIRED_VALUE: '{attribute} has to be "{requiredValue}".',
  FORM_NOT_BOOLEAN: '{attribute} has to be yes or no.',
  FORM_NOT_STRING: '{attribute} has to be text.',
  FORM_TOO_SHORT: '{attribute} is too short: the minimum length is {min}.',
  FORM_TOO_LONG: '{attribute} is too long: the maximum length is {max}.',
  FORM_TOO_MANY_BYTES: '{attribute} is too long: the maximum is {maxBytes} bytes.',
  FORM_WRONG_LENGTH: '{attribute} has to have a length of {length}.',
  FORM_NOT_INTEGER: '{attribute} has to be a whole number.',
  FORM_NOT_NUMBER: '{attribute} has to be a number.',
  FORM_TOO_SMALL: '{attribute} has to be {min} or more.',
  FORM_TOO_BIG: '{attribute} has to be {max} or less.',
  FORM_NOT_EQUAL: '{attribute} has to match {other}.',
  FORM_EQUAL: '{attribute} has to differ from {other}.',
  FORM_NOT_GREATER: '{attribute} has to be above {other}.',
  FORM_NOT_GREATER_OR_EQUAL: '{attribute} may not be below {other}.',
  FORM_NOT_LESS: '{attribute} has to be below {other}.',
  FORM_NOT_LESS_OR_EQUAL: '{attribute} may not be above {other}.',
  FORM_NOT_ALLOWED: '{attribute} is not one of the allowed values.',
  FORM_WRONG_FORMAT: '{attribute} does not have the expected format.',
  FORM_NOT_LIST: '{attribute} has to be a list.',
  FORM_NOT_OBJECT: '{attribute} has to be a group of fields.',
  FORM_NOT_OBJECT_LIST: 'Each entry of {attribute} has to be a group of fields.',
  FORM_TOO_MANY_ITEMS: '{attribute} has too many entries: the maximum is {max}.',
  FORM_NOT_EMAIL: '{attribute} has to be an email address.',
  FORM_NOT_URL: '{attribute} has to be a web address.',
  FORM_NOT_DATE: '{attribute} has to be a valid date.',
  FORM_NOT_DATETIME: '{attribute} has to be a valid date and time.',
  FORM_NOT_TIME: '{attribute} has to be a valid time.',
  FORM_TOO_EARLY: '{attribute} may not be before {min}.',
  FORM_TOO_LATE: '{attribute} may not be after {max}.',
  FORM_NOT_IP: '{attribute} has to be an IP address.',
  FORM_IPV4_NOT_ALLOWED: '{attribute} may not be an IPv4 address.',
  FORM_IPV6_NOT_ALLOWED: '{attribute} may not be an IPv6 address.',
  FORM_IP_WRONG_PREFIX: '{attribute} has a prefix length that is out of range.',
  FORM_IP_NO_SUBNET: '{attribute} needs a prefix length, such as /24.',
  FORM_IP_HAS_SUBNET: '{attribute} has to be a single address.',
  FORM_IP_NOT_IN_RANGE: '{attribute} is outside the allowed networks.',
  FORM_NOT_UNIQUE: '{attribute} is already in use.',
  FORM_COMBINATION_NOT_UNIQUE: 'This combination of {attributes} is already in use.',
  FORM_NOT_FOUND: '{attribute} does not refer to an existing record.',
  FORM_NOT_FILE: '{attribute} has to be an uploaded file.',
  FORM_FILE_REQUIRED: '{attribute} needs a file.',
  FORM_TOO_MANY_FILES: '{attribute} has too many files: the maximum is {limit}.',
  FORM_TOO_FEW_FILES: '{attribute} has too few files: the minimum is {limit}.',
  FORM_FILE_TOO_BIG: '{attribute} is too large: the maximum is {limit} bytes.',
  FORM_FILE_TOO_SMALL: '{attribute} is too small: the minimum is {limit} bytes.',
  FORM_WRONG_EXTENSION: '{attribute} has to be a file of one of these kinds: {extensions}.',
  FORM_WRONG_MIME_TYPE: '{attribute} has to be a file of one of these types: {mimeTypes}.',
  FORM_NOT_IMAGE: '{attribute} has to be an image.',
  FORM_IMAGE_TOO_NARROW: '{attribute} has to be at least {limit} pixels wide.',
  FORM_IMAGE_TOO_WIDE: '{attribute} may be at most {limit} pixels wide.',
  FORM_IMAGE_TOO_SHORT: '{attribute} has to be at least {limit} pixels high.',
  FORM_IMAGE_TOO_TALL: '{attribute} may be at most {limit} pixels high.',
  FORM_PASSWORD_COMMON: '{attribute} is among the most used ones. Choose another.',
  FORM_PASSWORD_GUESSABLE: '{attribute} is too close to your name or to the name of this site.',
  FORM_PASSWORD_BREACHED: '{attribute} is known from a data breach. Choose another.',
  FORM_NOT_PERMITTED: 'You may not set {attribute}.',
  FORM_CAPTCHA_FAILED: 'The check that you are not a robot failed. Please try it again.',
} as const;

/** The code of a built-in validator's error. */
export type FormErrorCode = keyof typeof defaultMessages;

/**
 * Messages by code: the built-in codes, those of decorators, and your own.
 *
 * @example
 * const messages: FormMessages = { FORM_REQUIRED: '{attribute} fehlt.' };
 */
export type FormMessages = Partial<Record<FormErrorCode | (string & {}), string>>;

export type MessageParams = Readonly<Record<string, unknown>>;

export const DECORATOR_CODE_PREFIX = 'FORM_DECORATOR_';

export const checkMessages: Check = (messages, path) => {
  if (!isRecord(messages)) throw badOption(path, 'must be an object of messages by code');
  for (const [code, message] of Object.entries(messages)) {
    if (code.startsWith('FORM_') && !code.startsWith(DECORATOR_CODE_PREFIX) && !Object.hasOwn(defaultMessages, code)) {
      throw badOption(`${path}.${code}`, 'is not the code of a built-in message. Start your own codes differently');
    }
    aText(message, `${path}.${code}`);
  }
};

/** One pass, so that braces in a user's text are never read as placeholders. */
export function fillPlaceholders(template: string, params: MessageParams): string {
  return template.replace(/\{(\w+)\}/g, (placeholder, name: string) =>
    Object.hasOwn(params, name) ? printable(params[name]) : placeholder,
  );
}

function printable(value: unknown): string {
  if (typeof value === 'string') return value;
  if (typeof value === 'number' || typeof value === 'boolean' || typeof value === 'bigint') return String(value);
  if (value instanceof Date) return value.toJSON() ?? '';
  return value == null ? '' : '…';
}

/** The words of a name: `firstName` and `first_name` both give `first` and `name`, in their own letter case. */
export function wordsOf(name: string): string[] {
  return name.split(/[\s_.-]+|(?<=[\p{Ll}\d])(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll})/u).filter(Boolean);
}

export function labelFromName(name: string): string {
  return wordsOf(name)
    .map((word) => word.charAt(0).toUpperCase() + word.slice(1))
    .join(' ');
}
