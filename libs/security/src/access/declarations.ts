import type { CanActivate, ExecutionContext, Type } from '@nestjs/common';
import { GUARDS_METADATA } from '@nestjs/common/constants.js';
import { MetadataScanner } from '@nestjs/core';
import { requireCall } from '../http/call.js';
import { classesOf } from '../support/classes.js';
import type { ListOptions } from '../rbac/filter/filter.interface.js';
import type { ItemName } from '../rbac/policy/define-policy.js';
import type { AccessRule, AccessRulesOptions, ParamsSource, PermissionOptions } from './access.interface.js';

export interface RulesDeclaration {
  kind: 'rules';
  rules: readonly AccessRule[];
  options: AccessRulesOptions;
}

export interface PermissionDeclaration {
  kind: 'permission';
  name: ItemName;
  params?: ParamsSource;
  options: PermissionOptions;
  /** Set by `@PermissionOnSome`. */
  some?: ListOptions;
}

export type Declared = RulesDeclaration | PermissionDeclaration | { kind: 'anyone' };

/** What a decorator said, and where: `PostController`, `PostController.update` or `access.rules`. */
export type Declaration = Declared & { place: string; method?: string | symbol };

/** A guard that stands for a declaration. It decides nothing, but refuses where no `SecurityModule` would. */
export class DeclarationGuard implements CanActivate {
  constructor(readonly declaration: Declaration) {}

  canActivate(context: ExecutionContext): boolean {
    return requireCall(context) !== undefined;
  }
}

// A declaration is kept twice. By prototype and method name, it outlasts a decorator that replaces the function or wraps
// the class, and an override. Among the guards, it goes wherever @UseGuards would, as when a mixin copies the function.
const byPrototype = new WeakMap<object, Declaration[]>();

/** `target` is what a decorator gets: a class, or the prototype that has the method. */
export function declare(target: object, method: string | symbol | undefined, declared: Declared): Declaration {
  const place = method === undefined ? (target as Type).name : `${target.constructor.name}.${String(method)}`;
  const declaration = { ...declared, place, method };
  const prototype = method === undefined ? ((target as Type).prototype as object) : target;
  // Decorators run from the bottom up; checks run in reading order.
  byPrototype.set(prototype, [declaration, ...(byPrototype.get(prototype) ?? [])]);
  return declaration;
}

export const guardsOf = (target: object): unknown[] =>
  (Reflect.getMetadata(GUARDS_METADATA, target) as unknown[] | undefined) ?? [];

/** The declarations among the guards of a class or a function, in reading order. */
export const carriedBy = (target: object): Declaration[] =>
  guardsOf(target)
    .filter((guard) => guard instanceof DeclarationGuard)
    .map(({ declaration }) => declaration)
    .reverse();

function inherited(prototype: object | null): Declaration[] {
  if (!prototype) return [];
  return [...inherited(Object.getPrototypeOf(prototype) as object | null), ...(byPrototype.get(prototype) ?? [])];
}

/** What a class and all that it extends declare, for itself or by a method's name; the oldest first. */
function declaredOn(type: Type): Declaration[] {
  return classesOf(type).flatMap((one) => [...inherited(one.prototype as object), ...carriedBy(one)]);
}

/** The declarations of a class and of all its methods. */
export function declarationsOf(type: Type): Declaration[] {
  const prototype = type.prototype as Record<string, object>;
  const methods = new MetadataScanner().getAllMethodNames(prototype).map((name) => prototype[name]!);
  return [...new Set([...declaredOn(type), ...methods.flatMap(carriedBy)])];
}

/** The declarations that are in force for one handler: its class's, then its own. */
export function declarationsOfHandler(type: Type, action: string, method: object): Declaration[] {
  const all = declaredOn(type);
  const named = [undefined, action].flatMap((name) => all.filter((declaration) => declaration.method === name));
  return [...new Set([...named, ...carriedBy(method)])];
}
