import { UseGuards, type Type } from '@nestjs/common';
import type { ListOptions } from '../rbac/filter/filter.interface.js';
import { checkListOptions } from '../rbac/filter/list-options.js';
import type { ItemName } from '../rbac/policy/define-policy.js';
import { ConfigurationError } from '../support/security.error.js';
import type { AccessRule, AccessRulesOptions, ParamsSource, PermissionOptions } from './access.interface.js';
import { DeclarationGuard, declare, guardsOf, type Declared } from './declarations.js';
import { ModuleRequiredGuard } from './guards/module-required.guard.js';

function declaring(declared: Declared): ClassDecorator & MethodDecorator {
  return (target: object, method?: string | symbol, descriptor?: PropertyDescriptor): void => {
    const owner = (method === undefined ? target : target.constructor) as Type;
    if (method !== undefined && typeof target === 'function') {
      const message = `${target.name}.${String(method)} is static, so no guard can protect it. Decorate a handler.`;
      throw new ConfigurationError('CONFIG_NOT_A_HANDLER', message);
    }
    if (!guardsOf(owner).includes(ModuleRequiredGuard)) UseGuards(ModuleRequiredGuard)(owner);
    const guard = new DeclarationGuard(declare(target, method, declared));
    if (method === undefined) UseGuards(guard)(owner);
    else if (typeof descriptor?.value === 'function') UseGuards(guard)(target, method, descriptor);
  };
}

/**
 * Protects a class or a handler. The first rule that matches decides; if none does, access is denied.
 *
 * @example
 * @AccessRules([
 *   { allow: true, actions: ['index', 'view'] },
 *   { allow: true, roles: ['@'] },
 * ])
 * class PostController {}
 */
export function AccessRules(
  rules: readonly AccessRule[],
  options: AccessRulesOptions = {},
): ClassDecorator & MethodDecorator {
  return declaring({ kind: 'rules', rules, options });
}

/**
 * Lets in only users for whom `user.can(name, params)` holds. Several on one handler must all hold.
 *
 * @example
 * @Permission('updatePost', LoadPost)
 * update(@AccessParams('post') post: Post) {}
 */
export function Permission(
  name: ItemName,
  params?: ParamsSource,
  options: PermissionOptions = {},
): ClassDecorator & MethodDecorator {
  return declaring({ kind: 'permission', name, params, options });
}

/**
 * For a list: lets in users who have the item on some condition, such as for their own records. The handler must then
 * filter what it gives.
 *
 * @example
 * @PermissionOnSome('task.read')
 * async list(@ActiveUser() user: WebUser) {
 *   return this.tasks.find({ where: await user.findWhere(this.tasks, 'task.read') });
 * }
 */
export function PermissionOnSome(name: ItemName, options: ListOptions = {}): ClassDecorator & MethodDecorator {
  checkListOptions(options, `@PermissionOnSome(${JSON.stringify(name)}) options`);
  return declaring({ kind: 'permission', name, options: {}, some: options });
}

/**
 * Says that a route is open on purpose, for the audit and for `unprotectedRoutes: 'deny'`. It lifts no rule.
 *
 * @example
 * @AllowAnyone()
 * health() {}
 */
export function AllowAnyone(): ClassDecorator & MethodDecorator {
  return declaring({ kind: 'anyone' });
}
