import type { ItemName } from '../rbac/policy/define-policy.js';
import type { AccessRule, AccessRulesOptions, ParamsSource } from './access.interface.js';

export interface RulesDeclaration {
  kind: 'rules';
  rules: readonly AccessRule[];
  options: AccessRulesOptions;
}

export interface PermissionDeclaration {
  kind: 'permission';
  name: ItemName;
  params?: ParamsSource;
}

export type Declared = RulesDeclaration | PermissionDeclaration | { kind: 'anyone' };

/** What a decorator said, and where: `PostController`, `PostController.update` or `access.rules`. */
export type Declaration = Declared & { place: string; method?: string | symbol };

// By class and method name, not on the function: another decorator may replace that, and a subclass may override it.
const byClass = new WeakMap<object, Declaration[]>();

export function declare(owner: { name: string }, method: string | symbol | undefined, declared: Declared): void {
  const place = method === undefined ? owner.name : `${owner.name}.${String(method)}`;
  // Decorators run from the bottom up; checks run in reading order.
  byClass.set(owner, [{ ...declared, place, method }, ...(byClass.get(owner) ?? [])]);
}

/** The declarations of a class and of all that it extends, the oldest first. */
export function declarationsOf(owner: object | null): Declaration[] {
  return owner ? [...declarationsOf(Object.getPrototypeOf(owner) as object | null), ...(byClass.get(owner) ?? [])] : [];
}
