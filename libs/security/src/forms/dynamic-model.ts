import { isRecord } from '../support/option-checks.js';
import { isReserved } from './attributes.js';
import { Model, type ModelRules } from './model.js';
import { withoutMark } from './read-rules.js';
import type { RuleOf } from './rule.types.js';
import { toList } from './values.js';

/** A rule of a model that is made at run time. */
export type DynamicRule = RuleOf<DynamicModel, string, never>;

/**
 * A model made at run time from data and rules. Its attributes are the keys of the data and the names in the rules.
 *
 * @example
 * const model = await DynamicModel.validateData({ email }, [['email', 'email']]);
 * if (model.hasErrors()) …
 */
export class DynamicModel extends Model {
  readonly #rules: DynamicRule[] = [];
  #labels: Record<string, string> = {};
  [attribute: string]: unknown;

  /** All of `data` is set, whatever the rules say. For a request's body, start without data and call `load`. */
  constructor(data: object = {}, rules: readonly DynamicRule[] = []) {
    super();
    for (const [name, value] of Object.entries(isRecord(data) ? data : {})) this.#define(name, value);
    for (const rule of rules) this.addRule(...rule);
  }

  /** Makes the model and validates it. */
  static async validateData(data: object, rules: readonly DynamicRule[]): Promise<DynamicModel> {
    const model = new DynamicModel(data, rules);
    await model.validate();
    return model;
  }

  addRule(...rule: DynamicRule): this {
    this.#rules.push(rule);
    for (const name of toList(rule[0]).map(withoutMark)) {
      if (!(name in this)) this.#define(name, undefined);
    }
    return this;
  }

  setAttributeLabels(labels: Record<string, string>): this {
    this.#labels = labels;
    return this;
  }

  override rules(): ModelRules<this> {
    return this.#rules;
  }

  override attributeLabels(): Record<string, string> {
    return this.#labels;
  }

  #define(name: string, value: unknown): void {
    if (!isReserved(this, name)) this[name] = value;
  }
}
