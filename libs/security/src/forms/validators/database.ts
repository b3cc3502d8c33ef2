import { aBoolean, isRecord, must, oneOf, type Check } from '../../support/option-checks.js';
import { isToken } from '../forms.options.js';
import { elementsOf, isIdList } from '../lists.js';
import { stateOf, valuesOf } from '../model-state.js';
import type { Scalar } from '../values.js';
import { isSingleValue } from './column-value.js';
import { anything, fail, type Definition, type Field } from './definition.js';
import type { ValueFunction } from './filter.js';
import { RowSearch, type Search } from './row-search.js';
import { aManager, type TableOptions } from './table.options.js';

type Conditions = Readonly<Record<string, unknown>>;

interface LookupOptions<M, Attribute extends string> extends TableOptions {
  /** The column; or attributes that are named like their columns; or columns by attribute. Default: the attribute. */
  targetAttribute?: string | readonly Attribute[] | Readonly<Record<string, string>>;
  /** Whether all the columns have to match (the default), or any. */
  targetAttributeJunction?: 'and' | 'or';
  /** More conditions, by column: a value, `null`, or an operator such as `Not(1)`. */
  filter?: Conditions | ValueFunction<M, Conditions | Promise<Conditions>>;
  /** Whether soft-deleted rows count. Default: for `unique` they do, as they do for an index; for `exist` they do not. */
  withDeleted?: boolean;
}

export interface UniqueOptions<M = unknown, Attribute extends string = string> extends LookupOptions<M, Attribute> {
  /** The row being edited: its primary key, the entity, or a function that gives either. */
  ignore?: ((model: M) => unknown) | Exclude<Scalar, boolean> | object | null;
}

export interface ExistOptions<M = unknown, Attribute extends string = string> extends LookupOptions<M, Attribute> {
  /** Accepts a list whose elements all exist. */
  allowArray?: boolean;
}

type Options = LookupOptions<unknown, string>;

const isName = (value: unknown): boolean => typeof value === 'string' && value !== '';

const checks: Record<keyof Options, Check> = {
  targetClass: must('an entity', (value) => typeof value === 'function' || isName(value) || isRecord(value)),
  dataSource: must('a DataSource or its token', (value) => isToken(value) || (isRecord(value) && 'driver' in value)),
  manager: aManager,
  targetAttribute: must('a column, a list of attributes, or an object of columns by attribute', (value) => {
    const names = typeof value === 'object' && value !== null ? Object.values(value) : [value];
    return names.length > 0 && names.every(isName);
  }),
  targetAttributeJunction: oneOf('and', 'or'),
  filter: must('an object of conditions, or a function that gives one', (v) => isRecord(v) || typeof v === 'function'),
  withDeleted: aBoolean,
};

/** Pairs of an attribute and its column. */
function targetsOf({ targetAttribute: target }: Options, attribute: string): [string, string][] {
  if (target === undefined || typeof target === 'string') return [[attribute, target ?? attribute]];
  if (Array.isArray(target)) return (target as string[]).map((name) => [name, name]);
  return Object.entries(target as Record<string, string>);
}

const lookup = {
  required: ['targetClass'],
  inspect: (options) =>
    typeof options.targetAttribute === 'object' ? targetsOf(options, '').map(([name]) => name) : [],
  prepare(options, environment, where, attributes) {
    const table = RowSearch.open(options, environment, where);
    for (const [, column] of attributes.flatMap((attribute) => targetsOf(options, attribute))) table.column(column);
  },
} satisfies Partial<Definition<Options>>;

/** Another attribute of the combination has an error, so there is nothing sound to look for. */
const mustWait = ({ model, attribute }: Field, options: Options & { skipOnError?: boolean }): boolean =>
  options.skipOnError !== false &&
  targetsOf(options, attribute).some(([name]) => name !== attribute && model.hasErrors(name));

async function search(
  { model, attribute, environment, where }: Field,
  value: unknown,
  options: Options,
  rest: Pick<Search, 'ignore' | 'withDeleted'>,
): Promise<boolean | undefined> {
  const table = RowSearch.open(options, environment, where, stateOf(model).manager);
  const values = targetsOf(options, attribute).map(([name, column]) => {
    const given = name === attribute ? value : valuesOf(model)[name];
    // A field that was left blank is NULL in any column but a text column.
    return [column, given === '' && !table.holdsText(column) ? null : (given ?? null)] as const;
  });
  if (!values.every(([, one]) => one === null || isSingleValue(one))) return undefined;
  const { filter = {}, targetAttributeJunction: junction = 'and' } = options;
  return table.finds({
    values,
    junction,
    filter: typeof filter === 'function' ? await filter(value, model) : filter,
    ...rest,
  });
}

export const unique: Definition<UniqueOptions> = {
  ...lookup,
  checks: { ...checks, ignore: anything },
  async validate(field, options) {
    if (mustWait(field, options)) return;
    const { withDeleted = true, ignore: row } = options;
    const ignore: unknown = typeof row === 'function' ? await row(field.model) : row;
    const found = await search(field, field.value, options, { ignore, withDeleted });
    if (found === undefined) return fail('FORM_INVALID');
    if (!found) return;
    const labels = targetsOf(options, field.attribute).map(([name]) => field.model.getAttributeLabel(name));
    const isCombination = labels.length > 1 && options.targetAttributeJunction !== 'or';
    return fail(isCombination ? 'FORM_COMBINATION_NOT_UNIQUE' : 'FORM_NOT_UNIQUE', { attributes: labels.join(', ') });
  },
};

export const exist: Definition<ExistOptions> = {
  ...lookup,
  checks: { ...checks, allowArray: aBoolean },
  async validate(field, options) {
    if (mustWait(field, options)) return;
    const { withDeleted = false, allowArray } = options;
    for (const value of new Set(allowArray && isIdList(field.value) ? elementsOf(field.value) : [field.value])) {
      if (!(await search(field, value, options, { withDeleted }))) return fail('FORM_NOT_FOUND');
    }
  },
};
