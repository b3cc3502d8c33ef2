import { badOption } from '../../support/option-checks.js';
import { memoized } from './intl-checks.js';

export type DateKind = 'date' | 'datetime' | 'time';

/** Luxon's token for Unix seconds, which it can write but not read. */
export const UNIX_SECONDS = 'X';

/** The Unicode tokens for the letters of PHP's `date()`. */
const PHP_LETTERS = new Map(
  Object.entries({
    ...{ Y: 'yyyy', y: 'yy', m: 'MM', n: 'M', M: 'MMM', F: 'MMMM', d: 'dd', j: 'd', D: 'EEE', l: 'EEEE' },
    ...{ H: 'HH', G: 'H', h: 'hh', g: 'h', i: 'mm', s: 'ss', v: 'SSS', A: 'a', a: 'a', P: 'XXX', p: 'XXX', O: 'XX' },
  }),
);

const SAME_IN_LUXON = /^(y|yy|yyyy|M{1,4}|L{1,4}|dd?|EEEE?|HH?|hh?|mm?|ss?|SSS|a)$/;

function luxonToken(token: string): string | undefined {
  if (SAME_IN_LUXON.test(token)) return token;
  if (/^(XXX|xxx|ZZZZZ)$/.test(token)) return 'ZZ';
  if (/^(XX|xx|Z{1,3})$/.test(token)) return 'ZZZ';
  return /^EE?$/.test(token) ? 'EEE' : undefined;
}

function fromPhp(format: string, where: string): string {
  // A `!` at the start and a `|` at the end reset the fields that the format lacks, which are zero here anyway.
  return format
    .replace(/^!|(?<!\\)\|$/g, '')
    .replace(/\\(.)|[a-z]/gi, (letter, escaped?: string) => {
      const token = escaped === undefined ? PHP_LETTERS.get(letter) : `'${escaped}'`;
      if (token) return token;
      throw badOption(where, `has the letter "${letter}". Use U alone, or: ${[...PHP_LETTERS.keys()].join(' ')}`);
    })
    .replaceAll("''", '');
}

type Style = 'short' | 'medium' | 'long' | 'full';

const styles = new Map<string, string>();

/** The format in which a locale writes a style, read off a moment whose every number has one digit. */
function fromStyle(style: Style, kind: DateKind, locale: string): string {
  const settings = { timeZone: 'UTC', calendar: 'gregory', numberingSystem: 'latn' };
  const sample = Date.UTC(2001, 8, 3, 4, 5, 6);
  const partsWith = (options: Intl.DateTimeFormatOptions): Intl.DateTimeFormatPart[] =>
    new Intl.DateTimeFormat(locale, { ...settings, ...options }).formatToParts(sample);
  const parts = partsWith({
    dateStyle: kind === 'time' ? undefined : style,
    timeStyle: kind === 'date' ? undefined : style,
  });
  const shortMonth = partsWith({ month: 'short', day: 'numeric' }).find(({ type }) => type === 'month')?.value;
  const hour = parts.some(({ type }) => type === 'dayPeriod') ? 'h' : 'H';
  const numbers: Partial<Record<string, string>> = { month: 'M', day: 'd', hour, minute: 'm', second: 's' };
  const tokenOf = ({ type, value }: Intl.DateTimeFormatPart): string => {
    if (type === 'year') return value.length === 2 ? 'yy' : 'y';
    if (type === 'month' && !/^\d+$/.test(value)) return value === shortMonth ? 'MMM' : 'MMMM';
    if (type === 'weekday') return 'EEEE';
    if (type === 'dayPeriod') return 'a';
    return numbers[type]?.repeat(value.length) ?? value.replace(/[a-z]+/gi, "'$&'");
  };
  return parts.map(tokenOf).join('');
}

/**
 * Luxon's spelling of a style, or of a format in Unicode tokens or in PHP's letters after `php:`. Luxon reads a token
 * that it does not know as literal text, which no date would match, so such a token is refused here.
 */
export function toLuxonFormat(format: string, kind: DateKind, locale: string, where: string): string {
  if (format === 'php:U') return UNIX_SECONDS;
  if (/^(short|medium|long|full)$/.test(format)) {
    if (kind !== 'date' && /long|full/.test(format)) {
      throw badOption(where, `is "${format}", whose times have a zone's name, which is ambiguous. Use short or medium`);
    }
    return memoized(styles, `${format} ${kind} ${locale}`, () => fromStyle(format as Style, kind, locale));
  }
  const unicode = format.startsWith('php:') ? fromPhp(format.slice(4), where) : format;
  return replaceTokens(unicode, (token) => {
    const converted = luxonToken(token);
    if (converted) return converted;
    throw badOption(where, `has the token "${token}". Use Unicode date tokens, as in yyyy-MM-dd'T'HH:mm:ssXXX`);
  });
}

export const replaceTokens = (format: string, change: (token: string) => string): string =>
  format.replace(/'[^']*'|([a-zA-Z])\1*/g, (token) => (token.startsWith("'") ? token : change(token)));

/** Whether a format has a token with one of the letters. */
export const hasToken = (format: string, letters: RegExp): boolean => letters.test(format.replace(/'[^']*'/g, ''));

export const hasTime = (format: string): boolean => hasToken(format, /[HhmsX]/);

/** The same format with leading zeros optional, where a separator shows the end of the number. */
export const withOptionalZeros = (format: string): string =>
  format.replace(/'[^']*'|[a-zA-Z]+/g, (token) => (/^(MM|dd|HH|hh)$/.test(token) ? token.charAt(0) : token));

const calendars = new Map<string, string>();

export const hasOtherCalendar = (locale: string): boolean =>
  !/^(gregory|iso8601)$/.test(
    memoized(calendars, locale, () => new Intl.DateTimeFormat(locale).resolvedOptions().calendar),
  );
