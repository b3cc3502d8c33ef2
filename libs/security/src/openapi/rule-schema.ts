import type { RuleOptions } from '../forms/run-rule.js';
import type { BooleanOptions } from '../forms/validators/boolean.js';
import type { InOptions } from '../forms/validators/comparison.js';
import type { DateOptions } from '../forms/validators/date.js';
import type { EachOptions } from '../forms/validators/each.js';
import { maxFilesOf, type FileOptions } from '../forms/validators/file.js';
import type { NumberOptions } from '../forms/validators/number.js';
import type { DefaultOptions } from '../forms/validators/presence.js';
import type { MatchOptions, StringOptions } from '../forms/validators/text.js';
import { isScalar } from '../forms/values.js';
import type { Schema } from './swagger-metadata.js';

const defined = (schema: Schema): Schema =>
  Object.fromEntries(Object.entries(schema).filter(([, value]) => value !== undefined));

export const listOf = (items: Schema, maxItems?: number): Schema => defined({ type: 'array', items, maxItems });

/** What a built-in validator lets through, as far as a schema can say it. Nothing for any other. */
export function schemaOfRule(validator: unknown, options: RuleOptions = {}): Schema {
  const describe = typeof validator === 'string' && Object.hasOwn(SCHEMAS, validator) && SCHEMAS[validator];
  if (!describe || options.when) return {};
  const schema = defined(describe(options as never));
  return options.allowArray ? listOf(schema) : schema;
}

const text = (format?: string) => (): Schema => ({ type: 'string', format });

function string({ length, min, max }: StringOptions): Schema {
  const [minLength = min, maxLength = max] = typeof length === 'number' ? [length, length] : (length ?? []);
  return { type: 'string', minLength, maxLength };
}

const number = ({ integerOnly, min, max }: NumberOptions): Schema => ({
  type: integerOnly ? 'integer' : 'number',
  minimum: min,
  maximum: max,
});

function boolean({ trueValue, falseValue, strict }: BooleanOptions): Schema {
  const isPlain = !strict && trueValue === undefined && falseValue === undefined;
  return isPlain ? { type: 'boolean' } : oneOf([trueValue ?? '1', falseValue ?? '0']);
}

function oneOf(values: unknown[]): Schema {
  if (values.length === 0 || !values.every((value) => ['string', 'number', 'boolean'].includes(typeof value)))
    return {};
  const type = typeof values[0];
  return { type: values.every((value) => typeof value === type) ? type : undefined, enum: values };
}

/** Reading an iterator would use it up, and a function may need the request. */
const inRange = ({ range, not }: InOptions): Schema =>
  !not && (Array.isArray(range) || range instanceof Set) ? oneOf([...(range as Iterable<unknown>)]) : {};

/** A schema's pattern has no flags. */
const match = ({ pattern, not }: MatchOptions): Schema => ({
  type: 'string',
  pattern: !not && pattern instanceof RegExp && !/[imsv]/.test(pattern.flags) ? pattern.source : undefined,
});

const date =
  (kind: DateOptions['type']) =>
  ({ type = kind, format }: DateOptions): Schema =>
    text(format !== undefined || type === 'time' ? undefined : type === 'date' ? 'date' : 'date-time')();

function file(options: FileOptions): Schema {
  const [one, max] = [text('binary')(), maxFilesOf(options)];
  return max === 1 ? one : listOf(one, max || undefined);
}

const SCHEMAS: Record<string, (options: never) => Schema> = {
  boolean,
  date: date('date'),
  datetime: date('datetime'),
  default: ({ value }: DefaultOptions) => ({
    default: isScalar(value) && typeof value !== 'bigint' ? value : undefined,
  }),
  double: number,
  each: ({ rule, max }: EachOptions<[unknown, RuleOptions?]>) => listOf(schemaOfRule(...rule), max),
  email: text('email'),
  file,
  image: file,
  in: inRange,
  integer: (options: NumberOptions) => number({ ...options, integerOnly: true }),
  ip: text(),
  match,
  number,
  password: (options: StringOptions) => ({ ...string(options), format: 'password' }),
  string,
  time: date('time'),
  url: text('uri'),
};
