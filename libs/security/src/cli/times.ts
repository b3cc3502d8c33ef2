import { Option } from 'commander';
import { validDate } from '../support/valid-date.js';
import { usageError } from './cli.error.js';
import { quote } from './text.js';

export interface TimeOptions {
  /** For times without an offset. Default: UTC. */
  timeZone?: string;
  /** In Luxon's tokens. ISO 8601 is read either way. */
  dateFormat?: string;
}

export type TimeReader = (text: string) => Date | undefined;

export const timeZoneOption = (): Option =>
  new Option('--time-zone <zone>', 'the zone of a time without an offset (default: UTC)');

const UNIT_MS = { m: 60_000, h: 3_600_000, d: 86_400_000, w: 604_800_000 };

/** Spreadsheets' spellings that no locale reads in another order. */
const CLEAR_FORMATS = ['yyyy/M/d', 'd.M.yyyy', 'd MMM yyyy', 'd-MMM-yyyy', 'MMM d, yyyy'].flatMap((date) => [
  date,
  `${date} H:mm`,
  `${date} H:mm:ss`,
]);

/** Reads only what has one meaning: 01/02/2030 needs a `dateFormat`. */
export async function timeReader({ timeZone = 'utc', dateFormat }: TimeOptions): Promise<TimeReader> {
  const { DateTime, Info } = await import('luxon');
  const zone = Info.normalizeZone(timeZone);
  if (!zone.isValid) throw usageError(`--time-zone must be a zone such as Europe/Paris, not ${quote(timeZone)}.`);
  const options = { zone, locale: 'en-US' };
  function* readings(text: string): Generator<Date | undefined> {
    if (dateFormat !== undefined) yield validDate(() => DateTime.fromFormat(text, dateFormat, options));
    // Luxon would also take "12" for noon today.
    if (/^\d{4}-\d\d-\d\d/.test(text)) {
      yield validDate(() => DateTime.fromISO(text, options));
      yield validDate(() => DateTime.fromSQL(text, options));
    } else if (dateFormat === undefined) {
      for (const format of CLEAR_FORMATS) yield validDate(() => DateTime.fromFormat(text, format, options));
    }
  }
  return (text) => {
    for (const time of readings(text)) if (time) return time;
    return undefined;
  };
}

/** A time, or a span that is counted from now: forwards with a `direction` of 1, backwards with -1. */
async function readMoment(flag: string, text: string, direction: 1 | -1, options: TimeOptions): Promise<Date> {
  const [, amount, unit] = /^(\d{1,6})([mhdw])$/.exec(text) ?? [];
  const time = unit
    ? new Date(Date.now() + direction * Number(amount) * UNIT_MS[unit as keyof typeof UNIT_MS])
    : (await timeReader(options))(text);
  if (time) return time;
  throw usageError(`${flag} must be like 2030-01-31, 2030-01-31T17:00+01:00, 12h or 30d, not ${quote(text)}.`);
}

export async function readExpiry(text: string, options: TimeOptions): Promise<Date> {
  const time = await readMoment('--expires', text, 1, options);
  if (time.getTime() <= Date.now()) throw usageError(`--expires is in the past: ${time.toISOString()}.`);
  return time;
}

export async function readPastTime(
  flag: string,
  text: string | undefined,
  options: TimeOptions,
): Promise<Date | undefined> {
  return text === undefined ? undefined : readMoment(flag, text, -1, options);
}
