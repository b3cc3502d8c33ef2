import type { DateTime } from 'luxon';
import { aBoolean, aText, badOption, must, oneOf } from '../../support/option-checks.js';
import { valuesOf } from '../model-state.js';
import { toList } from '../values.js';
import { toLuxonFormat, withOptionalZeros } from './date-format.js';
import { fail, texts, type Definition, type Field } from './definition.js';

export interface DateOptions<Attribute = string> {
  /** Default: the validator's name. */
  type?: 'date' | 'datetime' | 'time';
  /** Unicode date tokens, or PHP's letters after `php:`. Default: what the browser's input of that kind sends. */
  format?: string | readonly string[];
  /** Requires the leading zeros of `format`. */
  strictDateFormat?: boolean;
  /** The language of month and day names. Default `en-US`. */
  locale?: string;
  /** The zone of a value that has no offset. Default `UTC`. */
  timeZone?: string;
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

const MAX_LENGTH = 100;
const MAX_OFFSET_MINUTES = 18 * 60;
const TIMES = ['HH:mm', 'HH:mm:ss', 'HH:mm:ss.u'];

const kinds = {
  date: { code: 'FORM_NOT_DATE', formats: ['yyyy-MM-dd'] },
  time: { code: 'FORM_NOT_TIME', formats: TIMES },
  datetime: {
    code: 'FORM_NOT_DATETIME',
    formats: ["'T'", ' '].flatMap((gap) =>
      ['', 'ZZ'].flatMap((zone) => TIMES.map((t) => `yyyy-MM-dd${gap}${t}${zone}`)),
    ),
  },
} as const;
type Kind = keyof typeof kinds;

const isDate = (value: unknown): value is Date => value instanceof Date && !Number.isNaN(value.getTime());
const aLimit = must(
  'a Date, Unix seconds or a string',
  (v) => isDate(v) || Number.isFinite(v) || typeof v === 'string',
);

const knownToIntl = new Set<string>();

// Making a formatter is slow, and options are checked at each validation.
function intlAccepts(locale: unknown, timeZone: unknown): boolean {
  if (typeof locale !== 'string' || typeof timeZone !== 'string') return false;
  const key = `${locale} ${timeZone}`;
  try {
    if (!knownToIntl.has(key)) new Intl.DateTimeFormat(locale, { timeZone });
  } catch {
    return false;
  }
  if (knownToIntl.size < 1000) knownToIntl.add(key);
  return true;
}

const aZone = must('a time zone, such as Europe/Paris', (zone) => intlAccepts('en-US', zone));

function formatsOf(kind: Kind, { format, strictDateFormat }: DateOptions, where: string): readonly string[] {
  if (format === undefined) return kinds[kind].formats;
  const formats = toList(format).map((one) => toLuxonFormat(one, `${where}.format`));
  return strictDateFormat ? formats : [...formats, ...formats.map(withOptionalZeros)];
}

/** Reads values and limits for one rule. */
async function readerFor(kind: Kind, options: DateOptions, where: string): Promise<Reader> {
  const { DateTime } = await import('luxon');
  const formats = formatsOf(kind, options, where);
  const settings = { zone: options.timeZone ?? 'UTC', locale: options.locale ?? 'en-US' };
  const parse = (text: string, format: string): DateTime | undefined => {
    const spelled = format.includes('ZZ') ? text.replace(/Z$/, format.includes('ZZZ') ? '+0000' : '+00:00') : text;
    // Without a fixed day, two times could be read on either side of midnight.
    const [input, tokens] = kind === 'time' ? [`1970-01-01 ${spelled}`, `yyyy-MM-dd ${format}`] : [spelled, format];
    try {
      const parsed = DateTime.fromFormat(input, tokens, { ...settings, setZone: true });
      if (!parsed.isValid || parsed.year < 1 || Math.abs(parsed.offset) > MAX_OFFSET_MINUTES) return undefined;
      // Luxon reads 24:00 as the start of the next day.
      const hour = parsed.hour === 0 && (DateTime.fromFormatExplain(input, tokens, settings).result?.hour as unknown);
      return hour === 24 ? undefined : parsed;
    } catch {
      // The app may have set Luxon's throwOnInvalid.
      return undefined;
    }
  };
  const read = (value: unknown): DateTime | undefined => {
    if (isDate(value)) return DateTime.fromJSDate(value, settings);
    if (typeof value !== 'string' || value.length > MAX_LENGTH) return undefined;
    return formats.reduce<DateTime | undefined>((found, format) => found ?? parse(value, format), undefined);
  };
  const limit = (name: 'min' | 'max'): Limit | undefined => {
    const given = options[name];
    if (given === undefined) return undefined;
    const time = read(typeof given === 'number' ? new Date(given * 1000) : given);
    if (!time) throw badOption(`${where}.${name}`, "must be in the rule's format");
    return {
      time,
      shown: options[`${name}String`] ?? (typeof given === 'string' ? given : time.toFormat(formats[0]!)),
    };
  };
  return { read, min: limit('min'), max: limit('max') };
}

interface Limit {
  time: DateTime;
  shown: string;
}

interface Reader {
  read: (value: unknown) => DateTime | undefined;
  min?: Limit;
  max?: Limit;
}

function timestampOf(time: DateTime, options: DateOptions, where: string): string | number {
  const { timestampAttributeFormat: format, timestampAttributeTimeZone: zone = 'UTC' } = options;
  return format === undefined ? time.toUnixInteger() : time.setZone(zone).toFormat(toLuxonFormat(format, where));
}

/** Reads the timestamp that an earlier validation stored in place of the text. */
async function readStamp(kind: Kind, { value, where }: Field, options: DateOptions): Promise<DateTime | undefined> {
  const { timestampAttributeFormat: format, timestampAttributeTimeZone: timeZone, locale } = options;
  const { read } = await readerFor(kind, { format, timeZone, locale }, where);
  if (format !== undefined) return read(value);
  return Number.isInteger(value) ? read(new Date((value as number) * 1000)) : undefined;
}

export const dateValidator = (name: Kind): Definition<DateOptions> => ({
  checks: {
    type: oneOf(...Object.keys(kinds)),
    format: texts,
    strictDateFormat: aBoolean,
    locale: must('a locale, such as de-DE', (locale) => intlAccepts(locale, 'UTC')),
    timeZone: aZone,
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
    formatsOf(name, options, where);
    toLuxonFormat(options.timestampAttributeFormat ?? '', `${where}.timestampAttributeFormat`);
    return [options.timestampAttribute];
  },
  prepare: (options, _environment, where) => readerFor(options.type ?? name, options, where),
  async validate(field, options) {
    const { type: kind = name, timestampAttribute: target } = options;
    const { read, min, max } = await readerFor(kind, options, field.where);
    const time = read(field.value) ?? (target === field.attribute ? await readStamp(kind, field, options) : undefined);
    if (!time) return fail(kinds[kind].code);
    if (min && time < min.time) return fail('FORM_TOO_EARLY', { min: min.shown }, options.tooSmall);
    if (max && time > max.time) return fail('FORM_TOO_LATE', { max: max.shown }, options.tooBig);
    if (options.cast) field.set(time.toJSDate());
    if (target === field.attribute) field.set(timestampOf(time, options, field.where));
    else if (target) valuesOf(field.model)[target] = timestampOf(time, options, field.where);
  },
});
