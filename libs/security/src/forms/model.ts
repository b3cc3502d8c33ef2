import { isRecord } from '../support/option-checks.js';
import type { Untyped } from '../support/untyped.js';
import { checkAttribute } from './attributes.js';
import { runDecorators } from './class-validator/decorators.js';
import { activeValidators, isRequired, validatorsOf, type RuleDescription } from './describe-rules.js';
import { rowsOf, type Rows } from './lists.js';
import { knownAttributes, loadRows, loadValues } from './load-values.js';
import { labelFromName, type FormMessages } from './messages.js';
import { errorsByAttribute, isErrorOf, stateOf, valuesOf } from './model-state.js';
import { activeRules, withoutMark } from './read-rules.js';
import type { RuleOf } from './rule.types.js';
import { runOnAttribute } from './run-rule.js';
import { checkScenario, namesInScenario, scenariosFromRules, type Scenarios } from './scenarios.js';
import { namesIn, toArray } from './to-array.js';
import type { FormError } from './validator.interface.js';
import { toList } from './values.js';

// With `this` as M the compiler can list the keys of a mapped type, but cannot evaluate `Exclude` or look at M[Key].
type OwnKey<M> = keyof { [Key in keyof M as Key extends keyof Model ? never : Key]: unknown } & string;

/** One rule: `[attributes, validator, options?]`. */
export type ModelRule<M> = RuleOf<M, OwnKey<M>, OwnKey<M>>;

/** What `rules()` returns. Write it as `ModelRules<this>`. */
export type ModelRules<M> = ModelRule<M>[];

/**
 * The base of a form: attributes, the rules for them, and the scenarios that decide which a request may set.
 *
 * @example
 * class LoginForm extends Model {
 *   username?: string;
 *   rules(): ModelRules<this> {
 *     return [['username', 'required'], ['username', 'string', { max: 50 }]];
 *   }
 * }
 * const form = new LoginForm();
 * if (form.load(body, '') && (await form.validate())) …
 */
export class Model {
  /** Decides which rules are active. Default `'default'`. */
  declare scenario: string;

  constructor() {
    // Not enumerable, so that spreading or serializing a model gives only its attributes.
    Object.defineProperty(this, 'scenario', { value: 'default', writable: true, configurable: true });
  }

  /**
   * Loads each model from `data[formName][key]`, where the key is its own in the list. Returns whether any was loaded.
   *
   * @example
   * if (Model.loadMultiple(rows, input) && (await Model.validateMultiple(rows))) …
   */
  static loadMultiple(models: Rows<Model>, data: unknown, formName?: string): boolean {
    return loadRows(models, data, formName);
  }

  /** Validates every model, also after one has failed. Resolves to whether all are valid. */
  static async validateMultiple(models: Rows<Model>, attributes?: string | readonly string[]): Promise<boolean> {
    let areValid = true;
    for (const [, model] of rowsOf(models)) areValid = (await model.validate(attributes)) && areValid;
    return areValid;
  }

  /** The rules, in the order in which they run. Called anew at each load and validation. */
  rules(): RuleOf<Untyped, Untyped, Untyped>[] {
    // Untyped here, because with ModelRules<this> no subclass would be assignable to Model.
    return [];
  }

  /** The attributes of each scenario; by default, those of its active rules and decorators. */
  scenarios(): Scenarios {
    return scenariosFromRules(this);
  }

  /** Labels by attribute, for messages. The default for `firstName` is `First Name`. */
  attributeLabels(): Partial<Record<string, string>> {
    return {};
  }

  /** Messages by code, for this model only. */
  errorMessages(): FormMessages {
    return {};
  }

  /** The key under which `load` looks for the values. */
  formName(): string {
    return this.constructor.name;
  }

  /** Runs before the rules. Returning `false` fails the validation without running them. */
  beforeValidate(): boolean | void | Promise<boolean | void> {
    return true;
  }

  /** Runs after the rules, whether they passed or not. It may add errors. */
  afterValidate(): void | Promise<void> {}

  /** The attributes that the current scenario validates. */
  activeAttributes(): string[] {
    return [...new Set(namesInScenario(this)?.map(withoutMark))];
  }

  /** The attributes that the current scenario lets `load` set. */
  safeAttributes(): string[] {
    const names = namesInScenario(this) ?? [];
    return [...new Set(names)].filter((name) => !name.startsWith('!') && !names.includes(`!${name}`));
  }

  /** All rules, in any scenario. */
  getValidators(): RuleDescription[] {
    return validatorsOf(this);
  }

  /** The rules that the current scenario runs, on any attribute or on the given one. */
  getActiveValidators(attribute?: string): RuleDescription[] {
    return activeValidators(this, attribute);
  }

  /** Whether the attribute always needs a value in the current scenario: for the star beside a label. */
  isAttributeRequired(attribute: string): boolean {
    return isRequired(this, attribute);
  }

  /** The attributes that `load` has set, `null` ones included. */
  loadedAttributes(): string[] {
    return [...stateOf(this).loaded];
  }

  /** The values of the active attributes, or of the given ones, without those that are `undefined`. */
  getAttributes(names: readonly string[] = this.activeAttributes()): Record<string, unknown> {
    return Object.fromEntries(
      names.map((name) => [name, valuesOf(this)[name]] as const).filter(([, value]) => value !== undefined),
    );
  }

  /** Sets the safe attributes that `values` has. With `safeOnly` false it sets any attribute: never do so from a request. */
  setAttributes(values: unknown, safeOnly = true): void {
    if (isRecord(values)) loadValues(this, values, safeOnly ? this.safeAttributes() : knownAttributes(this));
  }

  /**
   * The model as plain data: its attributes, or what its method `fields()` lists. `fields` chooses among those, and
   * `expand` adds from what `extraFields()` lists. Both reach into nested models by path.
   *
   * @example
   * order.toArray(['id', 'lines.qty'], ['total']);
   */
  toArray(fields: string | readonly string[] = [], expand: string | readonly string[] = []): Record<string, unknown> {
    return toArray(this, namesIn(fields), namesIn(expand));
  }

  /**
   * Sets the safe attributes from `data[formName]`, or from `data` itself if the form name is `''`.
   * Returns whether there was anything to read.
   */
  load(data: unknown, formName: string = this.formName()): boolean {
    if (!isRecord(data) || (formName !== '' && !Object.hasOwn(data, formName))) return false;
    const source = formName === '' ? data : data[formName];
    if (!isRecord(source)) return false;
    loadValues(this, source, this.safeAttributes());
    return formName !== '' || Object.keys(source).length > 0;
  }

  /** Runs the active rules, on all active attributes or on the given ones. Rejects if the scenario is unknown. */
  async validate(attributes?: string | readonly string[], clearErrors = true): Promise<boolean> {
    if (clearErrors) this.clearErrors();
    if ((await this.beforeValidate()) === false) return false;
    checkScenario(this);
    for (const name of toList(attributes)) checkAttribute(this, name, `${this.constructor.name}.validate()`);
    const wanted = attributes === undefined ? this.activeAttributes() : toList(attributes);
    const state = stateOf(this);
    const { translator } = state.environment.options;
    if (translator) state.translator = await state.environment.instanceOf(translator, 'forms.translator');
    for (const rule of activeRules(this)) {
      for (const attribute of rule.attributes) {
        if (wanted.includes(attribute)) await runOnAttribute(this, attribute, rule);
      }
    }
    await runDecorators(this, wanted);
    await this.afterValidate();
    return !this.hasErrors();
  }

  getAttributeLabel(attribute: string): string {
    const labels = this.attributeLabels();
    return (Object.hasOwn(labels, attribute) ? labels[attribute] : undefined) ?? labelFromName(attribute);
  }

  /** Adds an error. The message is used as it is, without placeholders. */
  addError(attribute: string, message: string, code = 'FORM_INVALID'): void {
    stateOf(this).errors.push({ attribute, code, message });
  }

  /** Adds errors by attribute: a message or a list, as `getErrors()` or `getErrorDetails()` of another model gives. */
  addErrors(errors: Readonly<Record<string, string | readonly (string | FormError)[]>>): void {
    for (const [attribute, list] of Object.entries(errors)) {
      for (const error of toList(list)) {
        if (typeof error === 'string') this.addError(attribute, error);
        else this.addError(attribute, error.message, error.code);
      }
    }
  }

  /** Here and below, an attribute's errors include those of the models nested in it. */
  hasErrors(attribute?: string): boolean {
    return stateOf(this).errors.some((error) => isErrorOf(error, attribute));
  }

  /** The errors of each attribute that has any, with their codes. A nested model's are under paths such as `lines.0.qty`. */
  getErrorDetails(): Record<string, FormError[]> {
    return errorsByAttribute(this, ({ code, message }) => ({ code, message }));
  }

  /** The messages of each attribute that has any, or those of one attribute. */
  getErrors(): Record<string, string[]>;
  getErrors(attribute: string): string[];
  getErrors(attribute?: string): Record<string, string[]> | string[] {
    if (attribute === undefined) return errorsByAttribute(this, ({ message }) => message);
    return stateOf(this).errors.flatMap((error) => (isErrorOf(error, attribute) ? [error.message] : []));
  }

  /** The first message of each attribute that has any. */
  getFirstErrors(): Record<string, string> {
    return Object.fromEntries(Object.entries(this.getErrors()).map(([name, messages]) => [name, messages[0]!]));
  }

  /** The first message of an attribute, or of the whole model; `null` if there is none. */
  getFirstError(attribute?: string): string | null {
    return stateOf(this).errors.find((error) => isErrorOf(error, attribute))?.message ?? null;
  }

  /** The first message of each attribute, or all messages, in one list. */
  getErrorSummary(showAllErrors = false): string[] {
    return showAllErrors ? Object.values(this.getErrors()).flat() : Object.values(this.getFirstErrors());
  }

  clearErrors(attribute?: string): void {
    const state = stateOf(this);
    state.errors = state.errors.filter((error) => !isErrorOf(error, attribute));
  }
}
