import { memoized } from './intl-checks.js';
import { asOnAsciiKeyboard } from './keyboard.js';

const MAX_LENGTH = 400;

interface Spelling {
  decimal: string;
  group: string;
  format: Intl.NumberFormat;
}

const spellings = new Map<string, Spelling>();

const plain = (text: string): string => asOnAsciiKeyboard(text).replaceAll('\u2212', '-').replaceAll('\u2019', "'");

function spellingOf(locale: string): Spelling {
  const format = new Intl.NumberFormat(locale, { numberingSystem: 'latn', useGrouping: true });
  const parts = format.formatToParts(1234567.5);
  const sign = (wanted: string): string => plain(parts.find(({ type }) => type === wanted)?.value ?? ',');
  return { decimal: sign('decimal'), group: sign('group'), format };
}

/**
 * A number as a locale writes it, in JavaScript's spelling. Thousands count only where the locale puts them, so in
 * German `1.5` is refused, and is never 15.
 */
export function fromLocalNumber(typed: string, locale: string): string | undefined {
  if (typed.length > MAX_LENGTH) return undefined;
  const { decimal, group, format } = memoized(spellings, locale, () => spellingOf(locale));
  let text = plain(typed).replaceAll('\u066b', decimal).replaceAll('\u066c', group).replace(/^ | $/g, '');
  // A keypad's point is safe to take wherever it cannot mark thousands. In Austria `1.234` does, though not for Intl.
  if (group !== '.' && !/^[-+]?[1-9]\d{0,2}\.\d{3}$/.test(text)) text = text.replace('.', decimal);
  const [, sign = '', digits = ''] = /^([-+]?)(.*)$/s.exec(text)!;
  const [grouped = '', fraction, ...more] = digits.split(decimal);
  const whole = grouped.replace(group === '.' ? /\./g : /\D/g, '').replaceAll(' ', '');
  if (more.length > 0 || !/^\d*$/.test(whole) || (fraction !== undefined && !/^\d+$/.test(fraction))) return undefined;
  // A space marks thousands in any locale.
  if (whole !== grouped && plain(format.format(BigInt(whole))) !== grouped.replaceAll(' ', group)) return undefined;
  return sign + whole + (fraction === undefined ? '' : `.${fraction}`);
}
