import { ConfigurationError } from './security.error.js';

/** Throws if the value at `path` is bad. No message quotes a value: it may be a secret. */
export type Check = (value: unknown, path: string) => void;

export function badOption(path: string, problem: string): ConfigurationError {
  return new ConfigurationError('CONFIG_INVALID_OPTION', `${path} ${problem}.`);
}

/** A check from a test and the words that finish "… must be". */
export function must(expected: string, test: (value: unknown) => boolean): Check {
  return (value, path) => {
    if (!test(value)) throw badOption(path, `must be ${expected}`);
  };
}

export const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** Also true of an object from another realm, such as a test runner's. */
export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

export const aBoolean = must('true or false', (value) => typeof value === 'boolean');
export const aFunction = must('a function', (value) => typeof value === 'function');
export const aText = must('a string that is not empty', (value) => typeof value === 'string' && value !== '');

export function anInteger(min: number, max: number = Number.MAX_SAFE_INTEGER): Check {
  const range = max === Number.MAX_SAFE_INTEGER ? `of ${min} or more` : `from ${min} to ${max}`;
  return must(`a whole number ${range}`, (n) => typeof n === 'number' && Number.isInteger(n) && n >= min && n <= max);
}

export function oneOf(...choices: readonly unknown[]): Check {
  return must(`one of ${choices.map((choice) => JSON.stringify(choice)).join(', ')}`, (v) => choices.includes(v));
}

export function aListOf(check: Check): Check {
  return (value, path) => {
    if (!Array.isArray(value)) throw badOption(path, 'must be an array');
    for (const [index, entry] of value.entries()) check(entry, `${path}[${index}]`);
  };
}

/** Lets the given values pass, such as `false` for a feature that can be switched off. */
export function orLiteral(check: Check, ...literals: readonly unknown[]): Check {
  return (value, path) => {
    if (!literals.includes(value)) check(value, path);
  };
}

/** An object with no other keys than these. A key that is `undefined` counts as absent. */
export function aShape<T>(checks: Record<keyof T, Check>, required: readonly (keyof T & string)[] = []): Check {
  const known = new Map<string, Check>(Object.entries(checks));
  return (value, path) => {
    if (!isRecord(value)) throw badOption(path, 'must be an object');
    for (const key of Object.keys(value)) {
      if (known.has(key)) continue;
      const message = `${path} has the unknown key "${key}". Use one of: ${[...known.keys()].join(', ')}.`;
      throw new ConfigurationError('CONFIG_UNKNOWN_OPTION', message);
    }
    for (const [key, check] of known) {
      if (value[key] !== undefined || (required as readonly string[]).includes(key))
        check(value[key], `${path}.${key}`);
    }
  };
}
