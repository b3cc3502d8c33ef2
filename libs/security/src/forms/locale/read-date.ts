import type { DateTime, DateObjectUnits, Zone } from 'luxon';
import { hasTime, hasToken, replaceTokens, UNIX_SECONDS } from './date-format.js';
import { asOnAsciiKeyboard } from './keyboard.js';

type Luxon = typeof import('luxon');

/** One way to read a text. */
export interface Reading {
  /** In Luxon's tokens. */
  format: string;
  locale: string;
  /** The zone of a text without an offset. */
  zone: string;
  /** Two digits are a year from this one to 99 years later. */
  firstYear: number;
  /** A time alone, which is put on 1 January 1970. */
  isTime: boolean;
  /** People who write in the locale may mean a year of another calendar. */
  hasOtherCalendar?: boolean;
}

interface Found {
  fields: DateObjectUnits;
  /** There if the text has an offset. */
  zone?: Zone | null;
}

const MAX_LENGTH = 100;
const MAX_OFFSET_MINUTES = 18 * 60;
const MINUTE = 60_000;
const DAY = 86_400_000;

/** The moment that a value spells. Luxon finds the numbers; left to itself, it would bend those that do not fit. */
export function readDate(luxon: Luxon, value: unknown, reading: Reading): DateTime | undefined {
  try {
    const time = reading.format === UNIX_SECONDS ? fromSeconds(luxon, value, reading) : fromText(luxon, value, reading);
    return time?.isValid && time.year >= 1 && time.year <= 9999 ? time : undefined;
  } catch {
    // The app may have set Luxon's throwOnInvalid.
    return undefined;
  }
}

function fromSeconds({ DateTime }: Luxon, value: unknown, { zone }: Reading): DateTime | undefined {
  const text = typeof value === 'string' || typeof value === 'number' ? String(value) : '';
  return /^-?\d{1,12}$/.test(text) ? DateTime.fromSeconds(Number(text), { zone }) : undefined;
}

function fromText(luxon: Luxon, value: unknown, reading: Reading): DateTime | undefined {
  if (typeof value !== 'string' || value.length > MAX_LENGTH) return undefined;
  const { format, isTime } = reading;
  const found = fieldsOf(luxon, asOnAsciiKeyboard(value).replace(/^ /, ''), reading);
  // Luxon reads 24:00 as the start of the next day.
  if (!found || found.fields.hour === 24) return undefined;
  // Without a fixed day, two times could be read on either side of midnight.
  const fields = isTime ? { year: 1970, month: 1, day: 1, ...found.fields } : found.fields;
  const clock = luxon.DateTime.fromObject(fields, { zone: 'UTC', outputCalendar: 'gregory' });
  if (!clock.isValid) return undefined;
  const zone = found.zone ?? luxon.Info.normalizeZone(reading.zone);
  const instant = instantOf(clock.toMillis(), zone, hasTime(format));
  const time = instant === undefined ? undefined : luxon.DateTime.fromMillis(instant, { zone });
  return time && Math.abs(time.offset) <= MAX_OFFSET_MINUTES ? time : undefined;
}

function fieldsOf({ DateTime }: Luxon, typed: string, reading: Reading): Found | undefined {
  const { format, locale, firstYear, hasOtherCalendar } = reading;
  const text = hasToken(format, /ZZ/) ? typed.replace(/Z$/, hasToken(format, /ZZZ/) ? '+0000' : '+00:00') : typed;
  // In its own calendar, a locale such as fa-IR would have the name of another month stand for January.
  const settings = { locale: new Intl.Locale(locale, { calendar: 'gregory', numberingSystem: 'latn' }).toString() };
  const explain = (year: string, hour = 'h'): Found | undefined => {
    const tokens = replaceTokens(asOnAsciiKeyboard(format), (token) =>
      /^yy?$/.test(token) ? year : token.replaceAll('h', hour),
    );
    const { result, zone } = DateTime.fromFormatExplain(text, tokens, settings);
    return result && Object.keys(result).length > 0 ? { fields: result, zone } : undefined;
  };
  const takesShortYear = hasToken(format, /(?<!y)yy?(?!y)/);
  const full = explain('yyyy');
  const found = full ?? (takesShortYear ? explain('yy') : undefined);
  if (!found) return undefined;
  // Luxon hides an hour of 13 on a 12-hour clock. Read as a week's number, it comes as it was typed.
  if (hasToken(format, /h/) && explain(full ? 'yyyy' : 'yy', 'W')!.fields.weekNumber! > 12) return undefined;
  const { fields } = found;
  // 2024 is 2567 or 67 in Thailand, and 1402 in Iran.
  if (hasOtherCalendar && fields.year !== undefined && !(full && fields.year >= 1600 && fields.year < 2400)) {
    return undefined;
  }
  if (takesShortYear) {
    if (fields.year! < 1000) return undefined;
    if (!full) fields.year = firstYear + ((((fields.year! - firstYear) % 100) + 100) % 100);
  }
  return found;
}

/**
 * The first moment at which a zone's clocks show a time. One that daylight saving skips has none, but a day whose
 * midnight is skipped still has a start, unless all of it is.
 */
function instantOf(clock: number, zone: Zone, isExact: boolean): number | undefined {
  const offsetAt = (instant: number): number => Math.round(zone.offset(instant) * MINUTE);
  const candidates = [clock - offsetAt(clock - DAY), clock - offsetAt(clock + DAY)];
  const shift = (instant: number): number => instant + offsetAt(instant) - clock;
  const exact = candidates.find((instant) => shift(instant) === 0);
  return exact ?? (isExact || shift(candidates[0]!) >= DAY ? undefined : candidates[0]);
}
