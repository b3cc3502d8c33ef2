import { Controller, SetMetadata, VERSION_NEUTRAL, type Type } from '@nestjs/common';
import { PATH_METADATA } from '@nestjs/common/constants.js';
import { MetadataScanner } from '@nestjs/core';
import { AccessRules, Permission, type AccessContext } from '../index.js';
import type { AdminSettings } from './admin.options.js';

type Method = (this: object, ...args: unknown[]) => unknown;

/** Metadata is shared by every app in the process, so each registration decorates a subclass and handlers of its own. */
export function mount(base: Type<object>, { permission, path, decorators }: AdminSettings): Type {
  const mounted = Object.defineProperty(class extends base {}, 'name', { value: base.name });
  const prototype = base.prototype as Record<string, Method>;
  for (const name of new MetadataScanner().getAllMethodNames(prototype)) {
    if (!Reflect.hasMetadata(PATH_METADATA, prototype[name]!)) continue;
    const plain = { value: copyOf(prototype[name]!), writable: true, configurable: true };
    Object.defineProperty(mounted.prototype, name, plain);
    Object.defineProperty(mounted.prototype, name, Reflect.decorate([...decorators], mounted.prototype, name, plain));
  }

  // @Permission asks in the request's scope, where one tenant's administrator would pass. The policy is everyone's.
  const holdsItEverywhere = ({ user }: AccessContext): Promise<boolean> => user.can(permission, {}, { scope: null });
  Controller({ path, version: VERSION_NEUTRAL })(mounted);
  AccessRules([{ allow: true, roles: ['@'], matchCallback: holdsItEverywhere }])(mounted);
  Permission(permission)(mounted);
  SetMetadata('swagger/apiExcludeController', [true])(mounted);
  return mounted;
}

function copyOf(method: Method): Method {
  const copy: Method = function (...args) {
    return method.apply(this, args);
  };
  for (const key of Reflect.getOwnMetadataKeys(method))
    Reflect.defineMetadata(key, Reflect.getOwnMetadata(key, method), copy);
  return Object.defineProperty(copy, 'name', { value: method.name });
}
