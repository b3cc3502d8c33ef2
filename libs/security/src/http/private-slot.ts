/** Its constructor answers with the object that it is given, to which a subclass then adds its private fields. */
class PassThrough {
  constructor(target: object) {
    return target;
  }
}

/**
 * Keeps a value on other people's objects, where no log, serializer or other code can see it. A WeakMap would too, but
 * an entry for every request makes each garbage collection slower.
 */
export function privateSlot<T>(): { get(target: object): T | undefined; add(target: object, value: T): T } {
  class Slot extends PassThrough {
    readonly #value: T;

    constructor(target: object, value: T) {
      super(target);
      this.#value = value;
    }

    static get(target: object): T | undefined {
      return #value in target ? target.#value : undefined;
    }

    static add(target: object, value: T): T {
      return new Slot(target, value).#value;
    }
  }
  return Slot;
}
