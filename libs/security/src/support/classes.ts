import type { Type } from '@nestjs/common';

/**
 * The classes under which Nest may know an instance of `type`, depending on its release. They differ when a decorator
 * wraps the class in a Proxy, and when a mixin copies `constructor` with the methods.
 */
export function classesOf(type: Type): Type[] {
  const named: unknown = (type.prototype as object | undefined)?.constructor;
  return typeof named === 'function' && named !== type && named !== Object ? [type, named as Type] : [type];
}
