import { Controller, SetMetadata, VERSION_NEUTRAL, type Type } from '@nestjs/common';
import { PATH_METADATA } from '@nestjs/common/constants.js';
import { MetadataScanner } from '@nestjs/core';
import { AccessRules, Permission, type AccessContext } from '../index.js';
import type { AdminSettings } from './admin.options.js';
import { requestTenant } from './request-tenant.js';

type Method = (this: object, ...args: unknown[]) => unknown;

/** Metadata is shared by every app in the process, so each registration decorates a subclass and handlers of its own. */
export function mount(base: Type<object>, settings: AdminSettings): Type {
  const { path, decorators } = settings;
  const mounted = Object.defineProperty(class extends base {}, 'name', { value: base.name });
  const prototype = base.prototype as Record<string, Method>;
  for (const name of new MetadataScanner().getAllMethodNames(prototype)) {
    if (!Reflect.hasMetadata(PATH_METADATA, prototype[name]!)) continue;
    const plain = { value: copyOf(prototype[name]!), writable: true, configurable: true };
    Object.defineProperty(mounted.prototype, name, plain);
    Object.defineProperty(mounted.prototype, name, Reflect.decorate([...decorators], mounted.prototype, name, plain));
  }

  Controller({ path, version: VERSION_NEUTRAL })(mounted);
  SetMetadata('swagger/apiExcludeController', [true])(mounted);
  Reflect.decorate(checksOf(settings), mounted);
  return mounted;
}

/** In the order in which they run. */
function checksOf({ permission, tenantOf }: AdminSettings): ClassDecorator[] {
  if (tenantOf) {
    const scope = (_: unknown, { request, user }: AccessContext): Promise<string> =>
      requestTenant(tenantOf, request as object, user);
    return [AccessRules([{ allow: true, roles: ['@'] }]), Permission(permission, undefined, { scope })];
  }
  // @Permission asks in the request's scope, where one tenant's administrator would pass. The policy is everyone's.
  const holdsItEverywhere = ({ user }: AccessContext): Promise<boolean> => user.can(permission, {}, { scope: null });
  return [Permission(permission), AccessRules([{ allow: true, roles: ['@'], matchCallback: holdsItEverywhere }])];
}

function copyOf(method: Method): Method {
  const copy: Method = function (...args) {
    return method.apply(this, args);
  };
  for (const key of Reflect.getOwnMetadataKeys(method))
    Reflect.defineMetadata(key, Reflect.getOwnMetadata(key, method), copy);
  return Object.defineProperty(copy, 'name', { value: method.name });
}
