import type { Untyped } from '../../support/untyped.js';

/** What a field is compared with. */
export type Value = string | number | bigint | boolean | Date;

/** A user's id or a scope, as `when` gets it. It is text, and may be compared with a numeric field too. */
export type IdText = string & { readonly isId: true };

type Numeric = number | bigint | `${number}` | IdText;

/** Big integers and decimals are often loaded as text, so a text field takes numbers too. */
type ValueFor<Field> = Field extends boolean | Date
  ? Field
  : Field extends string
    ? string extends Field
      ? string | number | bigint
      : Field
    : Numeric;

/** The operators of a field. Several in one object must all hold. */
export interface Operators<V> {
  equals?: V | null;
  not?: V | null;
  in?: readonly (V | null)[];
  notIn?: readonly (V | null)[];
  lt?: Exclude<V, boolean> | null;
  lte?: Exclude<V, boolean> | null;
  gt?: Exclude<V, boolean> | null;
  gte?: Exclude<V, boolean> | null;
}

type FieldCondition<Field> = [Field] extends [Value | { toFixed(): string }]
  ? ValueFor<Field> | Operators<ValueFor<Field>> | null
  : [Field] extends [readonly (infer Related)[]]
    ? { some: Condition<Related> }
    : { is: Condition<Field> | null } | { not: null } | null;

type Fields<Entity> = {
  [
    Key in keyof Entity as Entity[Key] extends (...args: never[]) => unknown
      ? 0 extends 1 & Entity[Key]
        ? Key
        : never
      : Key
  ]?: 0 extends 1 & Entity[Key] ? unknown : FieldCondition<NonNullable<Entity[Key]>>;
};

interface Logic<Entity> {
  AND?: Condition<Entity> | readonly Condition<Entity>[];
  OR?: readonly Condition<Entity>[];
  /** With a list, none of them may hold. */
  NOT?: Condition<Entity> | readonly Condition<Entity>[];
}

/**
 * Which records something holds for, as plain data: `true` for all, `false` for none.
 *
 * @example
 * const open: Condition<Task> = { status: { not: 'archived' }, project: { is: { ownerId: 7 } } };
 */
export type Condition<Entity = Untyped> =
  boolean | (0 extends 1 & Entity ? { [field: string]: Untyped } : Fields<Entity> & Logic<Entity>);
