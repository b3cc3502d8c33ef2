import { aBoolean, aText, must, oneOf } from '../../support/option-checks.js';
import { hasTime, toLuxonFormat, type DateKind } from '../locale/date-format.js';
import { aLocale, aZone } from '../locale/intl-checks.js';
import { valuesOf } from '../model-state.js';
import { isDate, NEUTRAL, readerFor, readingsOf, type Moment } from './date-reader.js';
import { fail, texts, type Definition, type Field } from './definition.js';

export interface DateOptions<Attribute = string> {
  /** Default: the validator's name. */
  type?: 'date' | 'datetime' | 'time';
  /** Unicode date tokens, PHP's letters after `php:`, `short` or `medium`. Default: what the browser's input sends. */
  format?: string | readonly string[];
  /** Requires the leading zeros of `format`. */
  strictDateFormat?: boolean;
  /** The language of month and day names. Default `en-US`. */
  locale?: string;
  /** The zone of a time that has no offset. Default `UTC`. */
  timeZone?: string;
  /** The zone in which a date without a time begins. Default `UTC`. */
  defaultTimeZone?: string;
  /** A `Date`, Unix seconds, or text in the rule's format. */
  min?: Date | number | string;
  max?: Date | number | string;
  /** How messages show `min`. */
  minString?: string;
  maxString?: string;
  /** Stores a `Date` in place of text, and `null` in place of empty text. */
  cast?: boolean;
  /** An attribute that receives the value as Unix seconds, or as text in `timestampAttributeFormat`. */
  timestampAttribute?: Attribute;
  timestampAttributeFormat?: string;
  timestampAttributeTimeZone?: string;
  tooSmall?: string;
  tooBig?: string;
}

const CODES = { date: 'FORM_NOT_DATE', time: 'FORM_NOT_TIME', datetime: 'FORM_NOT_DATETIME' } as const;

const aLimit = must(
  'a Date, Unix seconds or a string',
  (v) => isDate(v) || Number.isFinite(v) || typeof v === 'string',
);

function stampFormat(
  kind: DateKind,
  { timestampAttributeFormat: format }: DateOptions,
  where: string,
): string | undefined {
  return format && toLuxonFormat(format, kind, NEUTRAL.locale, `${where}.timestampAttributeFormat`);
}

function stampOf({ time, isDay }: Moment, format: string | undefined, zone = 'UTC'): string | number {
  if (format === undefined) return time.toUnixInteger();
  // A day that is stored as a day is no moment, so no zone may move it.
  return (isDay && !hasTime(format) ? time : time.setZone(zone)).reconfigure(NEUTRAL).toFormat(format);
}

/** Reads the timestamp that an earlier validation stored in place of the text. */
async function readStamp(kind: DateKind, { value, where }: Field, options: DateOptions): Promise<Moment | undefined> {
  const { timestampAttributeFormat: format, timestampAttributeTimeZone: timeZone, defaultTimeZone } = options;
  if (format === undefined && typeof value !== 'number') return undefined;
  return (await readerFor(kind, { format: format ?? 'php:U', timeZone, defaultTimeZone }, where)).read(value);
}

export const dateValidator = (name: DateKind): Definition<DateOptions> => ({
  checks: {
    type: oneOf(...Object.keys(CODES)),
    format: texts,
    strictDateFormat: aBoolean,
    locale: aLocale,
    timeZone: aZone,
    defaultTimeZone: aZone,
    min: aLimit,
    max: aLimit,
    minString: aText,
    maxString: aText,
    cast: aBoolean,
    timestampAttribute: aText,
    timestampAttributeFormat: aText,
    timestampAttributeTimeZone: aZone,
    tooSmall: aText,
    tooBig: aText,
  },
  inspect(options, where) {
    readingsOf(options.type ?? name, options, where);
    stampFormat(options.type ?? name, options, where);
    return [options.timestampAttribute];
  },
  prepare: (options, _environment, where) => readerFor(options.type ?? name, options, where),
  async validate(field, options) {
    const { type: kind = name, timestampAttribute: target } = options;
    const { read, min, max } = await readerFor(kind, options, field.where);
    const moment =
      read(field.value) ?? (target === field.attribute ? await readStamp(kind, field, options) : undefined);
    if (!moment) return fail(CODES[kind]);
    const { time } = moment;
    if (min && time < min.time) return fail('FORM_TOO_EARLY', { min: min.shown }, options.tooSmall);
    if (max && time > max.time) return fail('FORM_TOO_LATE', { max: max.shown }, options.tooBig);
    if (options.cast) field.set(time.toJSDate());
    if (!target) return;
    const stamp = stampOf(moment, stampFormat(kind, options, field.where), options.timestampAttributeTimeZone);
    if (target === field.attribute) field.set(stamp);
    else valuesOf(field.model)[target] = stamp;
  },
});
