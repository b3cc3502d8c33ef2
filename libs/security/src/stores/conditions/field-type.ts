export type Dialect = 'postgres' | 'mysql' | 'sqlite';

/** What decides how a column must be compared so that the database agrees with the check. */
export type FieldType =
  /** `isLoose`: the database's own `=` may ignore letter case or trailing spaces. */
  | { kind: 'text'; isLoose: boolean }
  | { kind: 'enum'; values: readonly string[] }
  | { kind: 'integer'; min: bigint; max: bigint }
  /** `stepMs` is the smallest difference between two loaded values. `isText`: they are loaded as `2030-01-31`. */
  | { kind: 'time'; stepMs: number; isText: boolean }
  | { kind: 'uuid' | 'decimal' | 'double' | 'single' | 'boolean' | 'other' };

export const DAY_MS = 86_400_000;

export const integerOf = (bits: number): FieldType => {
  const limit = 2n ** BigInt(bits - 1);
  return { kind: 'integer', min: -limit, max: limit - 1n };
};

/** PostgreSQL refuses a parameter that its column could not hold. */
const POSTGRES_BITS: Record<string, number | undefined> = {
  smallint: 16,
  smallserial: 16,
  int2: 16,
  bigint: 64,
  bigserial: 64,
  int8: 64,
};

/** From the name of a type in SQL, such as `varchar(20)` or `bigint unsigned`. */
export function fieldTypeOf(sqlType: string, dialect: Dialect): FieldType {
  const name = sqlType.toLowerCase().replace(/\s*\(.*\)| unsigned/g, '');
  if (/^((tiny|small|medium|big)?int(eger|[248])?|(small|big)?serial)$/.test(name))
    return integerOf(dialect === 'postgres' ? (POSTGRES_BITS[name] ?? 32) : dialect === 'mysql' ? 65 : 64);
  if (/^(n?varchar|character varying|(tiny|medium|long)?text|string|clob)$/.test(name))
    return { kind: 'text', isLoose: dialect === 'mysql' };
  if (/^(n?char|character|citext)$/.test(name)) return { kind: 'text', isLoose: dialect !== 'sqlite' };
  if (name === 'uuid') return dialect === 'sqlite' ? { kind: 'text', isLoose: false } : { kind: 'uuid' };
  if (/^(numeric|decimal)$/.test(name)) return /,\s*0\)/.test(sqlType) ? integerOf(216) : { kind: 'decimal' };
  if ((name === 'float' && dialect === 'mysql') || (/^(real|float4)$/.test(name) && dialect === 'postgres'))
    return { kind: 'single' };
  if (/^(double( precision)?|float8?|real)$/.test(name)) return { kind: 'double' };
  if (/^bool(ean)?$/.test(name)) return { kind: 'boolean' };
  if (/^(timestamp.*|datetime)$/.test(name)) return { kind: 'time', stepMs: 1, isText: false };
  return name === 'date' ? { kind: 'time', stepMs: DAY_MS, isText: true } : { kind: 'other' };
}
