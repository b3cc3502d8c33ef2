import type { ScopePath } from '../../rbac/model/scope-path.js';
import type { ItemName } from '../../rbac/policy/define-policy.js';
import { aFunction, aShape, aText, badOption } from '../../support/option-checks.js';
import type { Untyped } from '../../support/untyped.js';

export interface VisibleWithOptions<Entity = Untyped> {
  /** The key under which rules get the record. Default: the name of the class with a small first letter. */
  subject?: string;
  /** The scope in which the record is judged. Default: the request's. */
  scope?: (record: Entity) => ScopePath;
}

export interface FieldRule extends VisibleWithOptions {
  field: string;
  name: ItemName;
  subject: string;
}

const byPrototype = new WeakMap<object, FieldRule[]>();
let isUsed = false;

const checkOptions = aShape<VisibleWithOptions>({ subject: aText, scope: aFunction });

/**
 * Removes the property from every response, unless the user has the permission for that record.
 *
 * @example
 * class Task {
 *   @VisibleWith('task.readBudget')
 *   budget!: number;
 * }
 */
export function VisibleWith<Entity = Untyped>(
  name: ItemName,
  options: VisibleWithOptions<Entity> = {},
): PropertyDecorator {
  return (prototype, field) => {
    const type = (typeof prototype === 'function' ? prototype : prototype.constructor).name;
    const place = `${type}.${String(field)}: @VisibleWith`;
    if (typeof prototype === 'function' || typeof field !== 'string')
      throw badOption(place, 'must be on a named property of an instance');
    aText(name, `${place}'s permission`);
    checkOptions(options, `${place}'s options`);
    const subject = options.subject ?? type.charAt(0).toLowerCase() + type.slice(1);
    byPrototype.set(prototype, [...(byPrototype.get(prototype) ?? []), { ...options, field, name, subject }]);
    isUsed = true;
  };
}

export const hasFieldRules = (): boolean => isUsed;

/** Those of the object's class and of all that it extends. */
export function fieldRulesOf(object: object): FieldRule[] | undefined {
  let found: FieldRule[] | undefined;
  for (let above: unknown = Object.getPrototypeOf(object); above; above = Object.getPrototypeOf(above)) {
    const rules = byPrototype.get(above);
    if (rules) found = found ? [...rules, ...found] : rules;
  }
  return found;
}
