import { aBoolean, aText, anInteger, isPlainObject, must } from '../../support/option-checks.js';
import { isList, mapList, passesAsList } from '../lists.js';
import type { Model } from '../model.js';
import { stateOf, type AnyModel } from '../model-state.js';
import { fail, type Definition, type Field, type Outcome } from './definition.js';

export interface NestedOptions {
  /** The class of the inner model. */
  model: new () => Model;
  /** The attribute is a list of such models. */
  list?: boolean;
  /** The largest number of models in the list. Default 1,000. */
  max?: number;
  /** `false` takes an array only, and no models by key. */
  allowKeys?: boolean;
  /** Default: the outer model's scenario if the inner model has it, else the inner model's own. */
  scenario?: string;
}

const DEFAULT_MAX = 1000;
/** A model may hold models of its own class, and JSON can be nested without end. */
const MAX_DEPTH = 32;
const MAX_ERRORS = 1000;

/** Gives a model the app, the request and the scenario of the one that holds it. */
export function nestIn(inner: Model, outer: AnyModel, { scenario }: NestedOptions): Model {
  const { environment, request, manager, onlyValidates, depth, outerScenario } = stateOf(outer);
  // A model in between that has no use for the scenario must not lift an `except` further in.
  const wanted = scenario ?? (outer.scenario === 'default' ? outerScenario : outer.scenario);
  const inherited = { environment, request, manager, onlyValidates, depth: depth + 1, outerScenario: wanted };
  Object.assign(stateOf(inner), inherited);
  if (scenario !== undefined) inner.scenario = scenario;
  else if (wanted && wanted !== 'default' && Object.hasOwn(inner.scenarios(), wanted)) inner.scenario = wanted;
  return inner;
}

/**
 * Turns plain data into models, which hold only their safe attributes. Data of the wrong shape, and rows beyond
 * `max`, are emptied for `validate` to refuse, so that not even a rule that `when` skips leaves an unsafe attribute.
 */
function load(value: unknown, earlier: unknown, outer: AnyModel, options: NestedOptions): unknown {
  const { model: Inner, list, max = DEFAULT_MAX } = options;
  const toModel = (data: unknown, existing?: unknown): unknown => {
    if (!isPlainObject(data)) return Array.isArray(data) ? [] : data;
    if (stateOf(outer).depth >= MAX_DEPTH) return [];
    const inner = nestIn(existing instanceof Inner ? existing : new Inner(), outer, options);
    inner.load(data, '');
    return inner;
  };
  if (!list) return toModel(value, earlier);
  // Rows are always new: once one is removed, a position no longer says which row is meant.
  return isList(value) ? mapList(value, (data, position) => (position < max ? toModel(data) : [])) : value;
}

export const nested: Definition<NestedOptions & { skipOnEmpty?: boolean }> = {
  checks: {
    model: must('a subclass of Model', (type) => typeof type === 'function' && 'validateMultiple' in type),
    list: aBoolean,
    max: anInteger(0),
    allowKeys: aBoolean,
    scenario: aText,
    skipOnEmpty: aBoolean,
  },
  required: ['model'],
  // `[]` is empty to other rules, but must not pass for a model.
  judgesEmpty: true,
  load,
  async validate(field, options) {
    const { list, max = DEFAULT_MAX, allowKeys, skipOnEmpty = true } = options;
    if (skipOnEmpty && field.value == null) return;
    if (skipOnEmpty && field.value === '') return field.set(list ? [] : null);
    const value = load(field.value, undefined, field.model, options);
    field.set(value);
    if (!list) return judge(field, field.attribute, value, options);
    if (!passesAsList(value, allowKeys)) return fail('FORM_NOT_LIST');
    const rows = Object.entries(value);
    if (rows.length > max) return fail('FORM_TOO_MANY_ITEMS', { max });
    const { errors } = stateOf(field.model);
    const limit = errors.length + MAX_ERRORS;
    for (const [key, row] of rows) {
      const failure = await judge(field, `${field.attribute}.${key}`, row, options);
      if (failure || errors.length >= limit) return failure;
    }
  },
};

async function judge(field: Field, path: string, value: unknown, options: NestedOptions): Promise<Outcome> {
  if (!(value instanceof options.model) || stateOf(field.model).depth >= MAX_DEPTH) {
    return fail(options.list ? 'FORM_NOT_OBJECT_LIST' : 'FORM_NOT_OBJECT');
  }
  if (await nestIn(value, field.model, options).validate()) return;
  // beforeValidate() can fail without an error.
  if (!value.hasErrors()) return fail('FORM_INVALID');
  for (const error of stateOf(value).errors) {
    const attribute = error.attribute === '' ? path : `${path}.${error.attribute}`;
    stateOf(field.model).errors.push({ ...error, attribute, isNested: true });
  }
}
