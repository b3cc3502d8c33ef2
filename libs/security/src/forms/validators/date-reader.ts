import type { DateTime } from 'luxon';
import { badOption } from '../../support/option-checks.js';
import { hasOtherCalendar, hasTime, toLuxonFormat, withOptionalZeros, type DateKind } from '../locale/date-format.js';
import { readDate, type Reading } from '../locale/read-date.js';
import { toList } from '../values.js';
import type { DateOptions } from './date.js';

const TIMES = ['HH:mm', 'HH:mm:ss', 'HH:mm:ss.u'];

/** What the browser's inputs send. */
const DEFAULT_FORMATS = {
  date: ['yyyy-MM-dd'],
  time: TIMES,
  datetime: ["'T'", ' '].flatMap((gap) =>
    ['', 'ZZ'].flatMap((zone) => TIMES.map((t) => `yyyy-MM-dd${gap}${t}${zone}`)),
  ),
};

/** Stored text is the same whatever the language of the form, or the app's settings for Luxon. */
export const NEUTRAL = { locale: 'en-US', numberingSystem: 'latn', outputCalendar: 'gregory' } as const;

export const isDate = (value: unknown): value is Date => value instanceof Date && !Number.isNaN(value.getTime());

/** What a style puts between the date and the time changes with the version of ICU, so PHP or a browser may differ. */
function otherJoins(style: string, locale: string, where: string): string[] {
  if (style !== 'short' && style !== 'medium') return [];
  const parts = (['date', 'time'] as const).map((kind) => toLuxonFormat(style, kind, locale, where));
  return [parts.join(' '), parts.join(', ')];
}

/** The ways in which a rule reads a text, in the order in which they are tried. */
export function readingsOf(kind: DateKind, options: DateOptions, where: string): Reading[] {
  const { format: given, strictDateFormat, locale = 'en-US', timeZone = 'UTC', defaultTimeZone = 'UTC' } = options;
  const reading = (format: string, language: string, firstYear: number): Reading => {
    const zone = hasTime(format) ? timeZone : defaultTimeZone;
    return { format, locale: language, zone, firstYear, isTime: kind === 'time' };
  };
  if (given === undefined) return DEFAULT_FORMATS[kind].map((format) => reading(format, locale, 0));
  const exact = toList(given).flatMap((one) => {
    const format = toLuxonFormat(one, kind, locale, `${where}.format`);
    // PHP and ICU, which Yii reads these with, differ on the century of a short year. PHP's names are English.
    if (!one.startsWith('php:')) {
      const formats = [format, ...(kind === 'datetime' ? otherJoins(one, locale, where) : [])];
      return formats.map((each) => ({
        ...reading(each, locale, new Date().getUTCFullYear() - 80),
        hasOtherCalendar: hasOtherCalendar(locale),
      }));
    }
    return [...new Set([locale, 'en-US'])].map((language) => reading(format, language, 1970));
  });
  if (strictDateFormat) return exact;
  const loose = exact.flatMap((one) => {
    const format = withOptionalZeros(one.format);
    // People write `1:05PM` too.
    return [...new Set([format, format.replace(/\sa$/, 'a')])].map((each) => ({ ...one, format: each }));
  });
  return [...exact, ...loose];
}

export interface Moment {
  time: DateTime;
  /** It was given without a time. */
  isDay: boolean;
}

interface Limit {
  time: DateTime;
  shown: string;
}

export interface DateReader {
  read: (value: unknown) => Moment | undefined;
  min?: Limit;
  max?: Limit;
}

/** Reads values and limits for one rule. */
export async function readerFor(kind: DateKind, options: DateOptions, where: string): Promise<DateReader> {
  const luxon = await import('luxon');
  const readings = readingsOf(kind, options, where);
  const [{ format = '', zone = 'UTC', locale = 'en-US' } = {}] = readings;
  const isDay = !hasTime(format);
  const read = (value: unknown): Moment | undefined => {
    if (isDate(value)) return { time: luxon.DateTime.fromJSDate(value, { zone }), isDay };
    for (const reading of readings) {
      const time = readDate(luxon, value, reading);
      if (time) return { time, isDay: !hasTime(reading.format) };
    }
  };
  const limit = (name: 'min' | 'max'): Limit | undefined => {
    const given = options[name];
    if (given === undefined) return undefined;
    let time = read(typeof given === 'number' ? new Date(given * 1000) : given)?.time;
    if (!time) throw badOption(`${where}.${name}`, "must be in the rule's format");
    // Under `max: new Date()`, today is the day that it is in `timeZone`.
    if (isDay && options.timeZone && +time !== +time.startOf('day')) {
      time = time.setZone(options.timeZone).setZone(zone, { keepLocalTime: true });
    }
    const shown = typeof given === 'string' ? given : time.toFormat(format, { locale, outputCalendar: 'gregory' });
    return { time, shown: options[`${name}String`] ?? shown };
  };
  return { read, min: limit('min'), max: limit('max') };
}
