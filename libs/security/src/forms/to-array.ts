import { isList, mapList } from './lists.js';
import { FormSetupError } from './form.error.js';
import { valuesOf } from './model-state.js';
import { toList } from './values.js';

/**
 * What a model's `fields()` or `extraFields()` returns: attributes, or by field an attribute or a function.
 *
 * @example
 * fields(): ModelFields<this> {
 *   return ['id', { mail: 'email', name: (form) => `${form.first} ${form.last}` }];
 * }
 */
export type ModelFields<M> = FieldSources<M> | readonly (string | FieldSources<M>)[];

type FieldSources<M> = Readonly<Record<string, string | { source(model: M, field: string): unknown }['source']>>;

interface Exportable {
  toArray(fields: readonly string[], expand: readonly string[]): unknown;
}

// Model does not declare these two methods, so that a form may go on having an attribute named `fields`.
function declared<M extends object>(model: M, method: 'fields' | 'extraFields'): FieldSources<M> | undefined {
  const list = valuesOf(model)[method];
  if (typeof list !== 'function') return undefined;
  const given = list.call(model) as unknown;
  if (typeof given !== 'object' || given === null) {
    throw new FormSetupError(
      'FORM_BAD_RULE',
      `${model.constructor.name}.${method}() must return an array or an object.`,
    );
  }
  const parts = toList<string | FieldSources<M>>(given as ModelFields<M>);
  return Object.fromEntries(
    parts.flatMap((part) => (typeof part === 'string' ? [[part, part]] : Object.entries(part))),
  );
}

/** The names in what a query gives: text with commas, a list, or anything else. */
export const namesIn = (given: unknown): string[] =>
  toList(given)
    .flatMap((text) => (typeof text === 'string' ? text.split(',').map((name) => name.trim()) : []))
    .filter(Boolean);

const heads = (paths: readonly string[]): string[] => paths.map((path) => path.split('.', 1)[0]!);

const below = (paths: readonly string[], field: string): string[] =>
  paths.flatMap((path) => (path.startsWith(`${field}.`) ? [path.slice(field.length + 1)] : []));

/** The names only choose among the declared fields, so they may come from a request. */
export function toArray(model: object, fields: readonly string[], expand: readonly string[]): Record<string, unknown> {
  const all = declared(model, 'fields') ?? Object.fromEntries(Object.keys(model).map((name) => [name, name]));
  const [wanted, expanded] = [heads(fields), heads(expand)];
  const chosen = [
    ...Object.entries(all).filter(([field]) => wanted.length === 0 || wanted.includes('*') || wanted.includes(field)),
    ...Object.entries(declared(model, 'extraFields') ?? {}).filter(([field]) => expanded.includes(field)),
  ];
  const entries = chosen.map(([field, source]) => {
    const exported = (value: unknown): unknown =>
      typeof (value as Exportable | undefined)?.toArray === 'function'
        ? (value as Exportable).toArray(below(fields, field), below(expand, field))
        : value;
    const value = typeof source === 'string' ? valuesOf(model)[source] : source(model, field);
    return [field, isList(value) ? mapList(value, exported) : exported(value)] as const;
  });
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined && typeof value !== 'function'));
}
