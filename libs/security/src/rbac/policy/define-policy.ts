import { aListOf, aShape, aText, badOption, type Check, isRecord, must } from '../../support/option-checks.js';
import { anItemName } from '../model/identifiers.js';
import { quote } from '../rbac.error.js';

/** One role or permission of a policy. */
export interface ItemDefinition<Child extends string = string> {
  description?: string;
  /** The name of a rule in `rbac.rules`. */
  rule?: string;
  children?: readonly Child[];
  data?: unknown;
}

/** Roles and permissions by name, as `definePolicy` gives them and `rbac.sync` takes them. */
export interface Policy<Role extends string = string, Permission extends string = string> {
  readonly roles: Readonly<Record<Role, ItemDefinition>>;
  readonly permissions: Readonly<Record<Permission, ItemDefinition>>;
}

/**
 * Register your policy's type here, once, and `ItemName` becomes the union of its names.
 *
 * @example
 * declare module 'nest-security-suite' {
 *   interface RbacRegistry { policy: typeof policy }
 * }
 */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type -- The app fills it in.
export interface RbacRegistry {}

/** The name of a role or permission: any string, until a policy is registered in `RbacRegistry`. */
export type ItemName = RbacRegistry extends { policy: { roles: infer Roles; permissions: infer Permissions } }
  ? (keyof Roles | keyof Permissions) & string
  : string;

const anItem = aShape<ItemDefinition>({
  description: must('a string', (value) => typeof value === 'string'),
  rule: anItemName,
  children: aListOf(aText),
  data: () => undefined,
});

const itemsByName: Check = (items, path) => {
  if (!isRecord(items)) throw badOption(path, 'must be an object whose keys are names');
  for (const [name, item] of Object.entries(items)) {
    anItemName(name, `The key ${quote(name)} of ${path}`);
    anItem(item, `${path}[${quote(name)}]`);
  }
};

/**
 * Declares roles and permissions in code, for `rbac.sync`. A child that is not declared is a compile error.
 *
 * @example
 * export const policy = definePolicy({
 *   permissions: { updatePost: {}, updateOwnPost: { rule: 'isAuthor', children: ['updatePost'] } },
 *   roles: { author: { children: ['updateOwnPost'] }, admin: { children: ['author', 'updatePost'] } },
 * });
 */
export function definePolicy<Role extends string = never, Permission extends string = never>(definition: {
  roles?: Record<Role, ItemDefinition<NoInfer<Role | Permission>>>;
  permissions?: Record<Permission, ItemDefinition<NoInfer<Permission>>>;
}): Policy<Role, Permission> {
  aShape<Policy>({ roles: itemsByName, permissions: itemsByName })(definition, 'policy');
  const { roles = {}, permissions = {} } = definition as Partial<Policy>;
  for (const name of Object.keys(roles))
    if (Object.hasOwn(permissions, name)) throw badOption('policy', `has both a role and a permission ${quote(name)}`);
  for (const [name, { children = [] }] of [...Object.entries(roles), ...Object.entries(permissions)]) {
    const unknown = children.find((child) => !Object.hasOwn(roles, child) && !Object.hasOwn(permissions, child));
    if (unknown !== undefined)
      throw badOption('policy', `gives ${quote(name)} the child ${quote(unknown)}, but does not declare it`);
  }
  return { roles, permissions };
}
