import { badOption } from '../../support/option-checks.js';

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
  return format
    .replace(/\\(.)|[a-z]/gi, (letter, escaped?: string) => {
      const token = escaped === undefined ? PHP_LETTERS.get(letter) : `'${escaped}'`;
      if (token) return token;
      throw badOption(where, `has the letter "${letter}". Use: ${[...PHP_LETTERS.keys()].join(' ')}`);
    })
    .replaceAll("''", '');
}

/**
 * Luxon's spelling of a format in Unicode tokens, or in PHP's letters after `php:`. Luxon reads a token that it does
 * not know as literal text, which no date would match, so such a token is refused here.
 */
export function toLuxonFormat(format: string, where: string): string {
  const unicode = format.startsWith('php:') ? fromPhp(format.slice(4), where) : format;
  return unicode.replace(/'[^']*'|([a-zA-Z])\1*/g, (token) => {
    const converted = token.startsWith("'") ? token : luxonToken(token);
    if (converted) return converted;
    throw badOption(where, `has the token "${token}". Use Unicode date tokens, as in yyyy-MM-dd'T'HH:mm:ssXXX`);
  });
}

/** The same format with leading zeros optional, where a separator shows the end of the number. */
export const withOptionalZeros = (format: string): string =>
  format.replace(/'[^']*'|[a-zA-Z]+/g, (token) => (/^(MM|dd|HH|hh)$/.test(token) ? token.charAt(0) : token));
