// Databases convert a parameter to the column's type: they take '07' for 7, round 1.5, and fail on 'abc'. Here each
// value gets that type beforehand, by the rules of the check.
import { isNumeral, MAX_DECIMALS } from '../../rbac/conditions/compare.js';
import type { Value } from '../../rbac/conditions/condition.js';
import { isDate } from '../../rbac/conditions/grammar.js';
import { isStorableText } from '../../support/storable-text.js';
import type { FieldType } from './field-type.js';
import { combine, type Field, type Order, type Plan, unsupported } from './plan.interface.js';

type TimeType = Extract<FieldType, { kind: 'time' }>;

const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/;
const OPPOSITE = { lt: 'gte', lte: 'gt', gt: 'lte', gte: 'lt' } as const;

const notNull = <F>(field: F): Plan<F, never> => ({ test: 'null', field, wanted: false });

const mismatch = ({ label, type }: Field, value: Value, how: string): Error =>
  unsupported(`${label}, of the kind "${type.kind}", cannot be ${how} this ${isDate(value) ? 'date' : typeof value}`);

/** The field is one of the values; or, if not `wanted`, it has a value that is none of them. */
export function planEquality<F extends Field>(field: F, values: Value[], wanted: boolean): Plan<F, never> {
  if (field.type.kind === 'time') {
    const ranges = values.map((value) =>
      combine(wanted ? 'AND' : 'OR', [planOrder(field, 'gte', value, wanted), planOrder(field, 'lte', value, wanted)]),
    );
    return combine(wanted ? 'OR' : 'AND', ranges);
  }
  const stored = new Set<Value | undefined>();
  for (const value of values) {
    const one = storedAs(field, value);
    field.check?.(value, one);
    stored.add(one);
    for (const text of paddedForms(field, value)) stored.add(storedAs(field, text));
  }
  stored.delete(undefined);
  return stored.size > 0 ? { test: 'in', field, values: [...stored] as Value[], wanted } : !wanted && notNull(field);
}

const asText = (value: Exclude<Value, Date>): string => (Number.isInteger(value) ? `${BigInt(value)}` : `${value}`);

/** Drivers load decimals as text, so to the check `'7.00'` is the number 7, whatever column it is from. */
function paddedForms(field: Field, value: Value): string[] {
  const { kind } = field.type;
  if ((kind !== 'text' && kind !== 'enum') || (typeof value !== 'number' && typeof value !== 'bigint')) return [];
  const text = asText(value);
  if (!isNumeral(text)) throw mismatch(field, value, 'compared with');
  const [whole, fraction = ''] = text.split('.');
  return Array.from({ length: MAX_DECIMALS - fraction.length }, (_, n) => `${whole}.${fraction}${'0'.repeat(n + 1)}`);
}

/** The value as the column holds it; `undefined` if it cannot. */
function storedAs(field: Field, value: Value): Value | undefined {
  const { type } = field;
  if (type.kind === 'other' || isDate(value) || (typeof value === 'boolean') !== (type.kind === 'boolean'))
    throw mismatch(field, value, 'compared with');
  const text = asText(value);
  switch (type.kind) {
    case 'text':
      return isStorableText(text) ? text : undefined;
    case 'uuid':
      return UUID.test(text) ? text : undefined;
    case 'enum':
      return type.values.includes(text) ? text : undefined;
    case 'integer': {
      const integer = isNumeral(text) && !text.includes('.') ? BigInt(text) : undefined;
      return integer !== undefined && integer >= type.min && integer <= type.max ? narrow(integer) : undefined;
    }
    case 'decimal':
      // As text, '1.5' and '1.50' differ, and only the database knows which of them it gives.
      if (typeof value === 'string' && isNumeral(value)) throw mismatch(field, value, 'compared with');
      return typeof value === 'string' ? undefined : value;
    case 'double':
    case 'single':
      return typeof value !== 'string' || (isNumeral(value) && `${Number(value)}` === value)
        ? asFloat(field, value)
        : undefined;
    default:
      return value;
  }
}

export function planOrder<F extends Field>(field: F, written: Order, value: Value, wanted: boolean): Plan<F, never> {
  const { type } = field;
  const test = wanted ? written : OPPOSITE[written];
  const isNumber = typeof value === 'string' ? isNumeral(value) : typeof value !== 'boolean' && !isDate(value);
  // Where values come in steps, the bound moves to the next step: a database keeps microseconds that a Date has lost.
  const [stepped, isPast] = [test[0] === 'l' ? 'lt' : 'gte', test === 'gt' || test === 'lte'] as const;
  if (type.kind === 'time') {
    const steps = timeOf(field, type, value) / type.stepMs;
    const bound = new Date((isPast ? Math.floor(steps) + 1 : Math.ceil(steps)) * type.stepMs);
    if (!(bound.getUTCFullYear() >= 1000 && bound.getUTCFullYear() <= 9999)) throw mismatch(field, value, 'ordered by');
    field.check?.(value, type.isText ? textOf(type, new Date(value as Date)) : new Date(value as Date));
    return { test: stepped, field, value: type.isText ? textOf(type, bound) : bound };
  }
  if (type.kind === 'integer' && isNumber) {
    const [floor, isWhole] = floorOf(value as string | number | bigint);
    const bound = isPast || !isWhole ? floor + 1n : floor;
    field.check?.(narrow(floor), narrow(floor));
    if (bound > type.min && bound <= type.max) return { test: stepped, field, value: narrow(bound) };
    return bound > type.max === (stepped === 'lt') && notNull(field);
  }
  const isFloat = type.kind === 'double' || type.kind === 'single';
  const isText = type.kind === 'text' && typeof value === 'string' && isStorableText(value);
  if (!(isNumber ? isFloat || type.kind === 'decimal' : isText)) throw mismatch(field, value, 'ordered by');
  const stored = isFloat ? asFloat(field, value) : value;
  field.check?.(value, stored);
  return { test, field, value: stored };
}

function asFloat(field: Field, value: Value): number {
  const number = Number(value);
  const isExact = typeof value === 'number' || Math.abs(number) < 2 ** 53;
  if (isExact && (field.type.kind === 'double' || Math.fround(number) === number)) return number;
  throw mismatch(field, value, 'compared exactly with');
}

const narrow = (integer: bigint): number | bigint =>
  Number.isSafeInteger(Number(integer)) ? Number(integer) : integer;

function floorOf(value: string | number | bigint): [floor: bigint, isWhole: boolean] {
  if (typeof value === 'number') return [BigInt(Math.floor(value)), Number.isInteger(value)];
  const [whole, fraction = ''] = `${value}`.split('.');
  const isWhole = !/[1-9]/.test(fraction);
  return [BigInt(whole!) - (whole!.startsWith('-') && !isWhole ? 1n : 0n), isWhole];
}

const textOf = (type: TimeType, date: Date): string => date.toISOString().slice(0, type.isText ? 10 : undefined);

/** The check compares text as text, which is the order of time only if both sides are written alike. */
function timeOf(field: Field, type: TimeType, value: Value): number {
  const time = isDate(value) ? value.getTime() : typeof value === 'string' ? Date.parse(value) : NaN;
  if (isDate(value) || (!isNaN(time) && textOf(type, new Date(time)) === value)) return time;
  throw mismatch(field, value, 'compared with');
}
