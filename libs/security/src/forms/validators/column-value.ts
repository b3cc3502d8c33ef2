import type { DataSource, EntityMetadata } from 'typeorm';
import { isStorableText } from '../../support/storable-text.js';
import { INTEGER, isScalar, NUMBER, toBoolean, toNumber, type Scalar } from '../values.js';

export type Column = EntityMetadata['columns'][number];
type Driver = DataSource['driver'];

const INTEGER_TYPE = /^(unsigned )?(tiny|small|medium|big ?)?int(eger|2|4|8|64)?$/;
const NUMBER_TYPE = /^(decimal|dec|numeric|number|fixed|real|float[48]?|double( precision)?)$/;
const DATE_TYPE = /^(date|(small)?datetime.*|timestamp.*)$/;
// Any version and variant, as PostgreSQL accepts.
const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;

/** No parsed body holds a `Date` or a `Buffer`, so these come from the app. */
export const isSingleValue = (value: unknown): boolean =>
  isScalar(value) || value instanceof Date || Buffer.isBuffer(value);

/**
 * The query parameter for comparing a value with a column, or `undefined` if the column cannot hold the value.
 * Left to the database, a mismatch would be an error in PostgreSQL, and in MySQL a silent conversion under which
 * `1abc` is the id 1 and the number 0 equals every name.
 */
export async function parameterFor(value: unknown, column: Column, driver: Driver): Promise<unknown> {
  if (!isSingleValue(value)) return undefined;
  const stored = transformed(value, column);
  if (Buffer.isBuffer(stored)) return stored;
  if (!isScalar(stored) && !(stored instanceof Date)) return undefined;
  const fitted = await fit(stored, column, driver);
  const untransformed = Object.create(column, { transformer: { value: undefined } }) as Column;
  return fitted === undefined ? undefined : (driver.preparePersistentValue(fitted, untransformed) as unknown);
}

function transformed(value: unknown, { transformer = [] }: Column): unknown {
  try {
    return [transformer].flat().reduce((result, step) => step.to(result) as unknown, value);
  } catch {
    // A transformer is written for the entity's own type, which a request need not send.
    return undefined;
  }
}

async function fit(value: Scalar | Date, column: Column, driver: Driver): Promise<Scalar | Date | undefined> {
  const type = driver.normalizeType(column).toLowerCase();
  if (DATE_TYPE.test(type)) return fitDate(value, type === 'date');
  if (value instanceof Date) return undefined;
  if (column.type === Boolean || column.type === 'boolean' || column.type === 'bool') return toBoolean(value);
  if (typeof value === 'boolean') return type === 'tinyint' ? Number(value) : undefined;
  const text = String(value);
  if (INTEGER_TYPE.test(type)) return INTEGER.test(text) && text.length <= 21 ? text : undefined;
  if (NUMBER_TYPE.test(type)) return NUMBER.test(text) && toNumber(text) !== undefined ? text : undefined;
  if (column.enum) return column.enum.map(String).includes(text) ? text : undefined;
  if (column.type === 'uuid' || column.generationStrategy === 'uuid') return UUID.test(text) ? text : undefined;
  return isStorableText(text) ? text : undefined;
}

async function fitDate(value: Scalar | Date, dayOnly: boolean): Promise<string | Date | undefined> {
  if (value instanceof Date) {
    if (!(value.getUTCFullYear() >= 1 && value.getUTCFullYear() <= 9999)) return undefined;
    // A cast day is midnight in UTC, which the driver would read in the server's own zone.
    return dayOnly && value.getTime() % 86_400_000 === 0 ? value.toISOString().slice(0, 10) : value;
  }
  if (typeof value !== 'string' || value.length > 40 || !/^\d{4}-\d\d-\d\d/.test(value)) return undefined;
  const { DateTime } = await import('luxon');
  try {
    const parsed = DateTime.fromISO(value.replace(' ', 'T'), { setZone: true });
    if (!parsed.isValid || parsed.year < 1) return undefined;
    return dayOnly ? parsed.toISODate() : parsed.toJSDate();
  } catch {
    // The app may have set Luxon's throwOnInvalid.
    return undefined;
  }
}

/** Whether no database would raise an error for a value that `parameterFor` has let through. */
export function isSurelyTaken(value: unknown, column: Column, driver: Driver): boolean {
  const type = driver.normalizeType(column).toLowerCase();
  if (value === null) return true;
  if (column.transformer || column.isArray || !isScalar(value)) return false;
  if (INTEGER_TYPE.test(type)) return Math.abs(Number(value)) < (/small|2$/.test(type) ? 2 ** 15 : 2 ** 31);
  return /char|text|uuid|bool|enum/.test(type) && /^\p{ASCII}*$/u.test(String(value));
}

/** MySQL's errors for a value that a column's type or character set cannot take. */
const MYSQL_DATA_ERRORS: readonly unknown[] = [1267, 1270, 1271, 1292, 1300, 1366, 1525, 3854, 3988];

/** Whether the database refused a value, as opposed to being out of order. */
export function isDataError(error: unknown): boolean {
  const { code, errno } = (error as { driverError?: { code?: unknown; errno?: unknown } }).driverError ?? {};
  // Class 22 of SQLSTATE is "data exception".
  return (typeof code === 'string' && /^22[\dA-Z]{3}$/.test(code)) || MYSQL_DATA_ERRORS.includes(errno);
}
