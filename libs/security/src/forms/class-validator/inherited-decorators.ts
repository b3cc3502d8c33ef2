import type { MetadataStorage } from 'class-validator';

export type Metadata = ReturnType<MetadataStorage['getTargetValidationMetadatas']>[number];

const completed = new WeakSet<object>();
const originals = new WeakMap<Metadata, Metadata>();

const originalOf = (one: Metadata): Metadata => originals.get(one) ?? one;

/**
 * class-validator drops all of a base's checks on a property as soon as a subclass adds one. This gives a model's
 * class copies of those that it lost. A lost `@IsOptional()` stays lost: it would let more through.
 */
export function keepInheritedChecks(storage: MetadataStorage, type: unknown): void {
  if (typeof type !== 'function' || completed.has(type)) return;
  completed.add(type);
  const base: unknown = Reflect.getPrototypeOf(type);
  if (typeof base !== 'function' || !base.prototype) return;
  keepInheritedChecks(storage, base);
  const kept = new Set(storage.getTargetValidationMetadatas(type, '', true, false).map(originalOf));
  for (const one of storage.getTargetValidationMetadatas(base, '', true, false).map(originalOf)) {
    if (kept.has(one) || one.type === 'conditionalValidation') continue;
    kept.add(one);
    const copy = Object.assign(Object.create(Reflect.getPrototypeOf(one)) as Metadata, one, { target: type });
    originals.set(copy, one);
    storage.addValidationMetadata(copy);
  }
}
