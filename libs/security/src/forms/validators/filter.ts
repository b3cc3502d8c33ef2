import { aBoolean, aFunction } from '../../support/option-checks.js';
import type { Untyped } from '../../support/untyped.js';
import { isList } from '../lists.js';
import { fail, type Definition } from './definition.js';

/** A function of the value. The value is whatever the request sent, unless an earlier rule has checked it. */
export type ValueFunction<M, Result> = (value: Untyped, model: M) => Result;

export interface FilterOptions<M = unknown> {
  /** Gives the new value, or a promise of it. */
  filter: ValueFunction<M, unknown>;
  skipOnArray?: boolean;
}

export const filter: Definition<FilterOptions> = {
  checks: { filter: aFunction, skipOnArray: aBoolean },
  required: ['filter'],
  skipOnEmpty: false,
  async validate(field, options) {
    const { value } = field;
    if (options.skipOnArray && isList(value)) return;
    try {
      field.set(await options.filter(value, field.model));
    } catch (error) {
      // Most filters are written for text. That a request sent something else, or nothing, is no fault of the app.
      if (typeof value === 'string' || (error as Error | undefined)?.name !== 'TypeError') throw error;
      if (value != null) return fail('FORM_INVALID');
    }
  },
};
