import { isPlainObject } from '../../support/option-checks.js';
import { checkSize, type Entry } from './entry.js';

const POSITION = /^(0|[1-9]\d{0,17})$/;

const repeated = new WeakMap<object, Map<string, unknown[]>>();

/**
 * All that was sent under a name without `[]` that came more than once. The form holds the last, as in PHP, but a
 * multi-select is often named so.
 */
export const repeatsOf = (form: object, name: string): unknown[] | undefined => repeated.get(form)?.get(name);

/** What PHP calls an array: values by key, and a next position. No key ever sizes a JavaScript array. */
class Group {
  readonly #children = new Map<string, unknown>();
  readonly #repeats = new Map<string, unknown[]>();
  #next = 0n;

  /** The group under a key. It takes the place of a single value, such as that of a hidden field. */
  open(key: string): Group {
    const earlier = this.#children.get(key);
    if (earlier instanceof Group) return earlier;
    const group = new Group();
    if (isPlainObject(earlier)) for (const [name, value] of Object.entries(earlier)) group.set(name, value);
    this.#repeats.delete(key);
    this.#put(key, group);
    return group;
  }

  set(key: string, value: unknown): void {
    const earlier = this.#children.get(key);
    if (earlier !== undefined && !(earlier instanceof Group)) {
      if (!this.#repeats.has(key)) this.#repeats.set(key, earlier === '' ? [] : [earlier]);
      this.#repeats.get(key)!.push(value);
    }
    this.#put(key, value);
  }

  #put(given: string, value: unknown): void {
    if (given === '__proto__') return;
    const key = given === '' ? String(this.#next) : given;
    if (POSITION.test(key) && BigInt(key) >= this.#next) this.#next = BigInt(key) + 1n;
    this.#children.set(key, value);
  }

  toRecord(): Record<string, unknown> {
    const record: Record<string, unknown> = {};
    for (const [key, child] of this.#children) record[key] = child instanceof Group ? child.#toValue() : child;
    if (this.#repeats.size > 0) repeated.set(record, this.#repeats);
    return record;
  }

  #toValue(): unknown {
    const record = this.toRecord();
    return Object.keys(record).every((key, position) => key === String(position)) ? Object.values(record) : record;
  }
}

/** The entries as nested data, by PHP's rules. Keys 0 to n−1 make an array, and any others an object. */
export function unfold(entries: readonly Entry[]): Record<string, unknown> {
  checkSize(entries);
  const root = new Group();
  for (const { path, value } of entries) {
    if (path[0] === '' || path.includes('__proto__')) continue;
    path
      .slice(0, -1)
      .reduce((group, key) => group.open(key), root)
      .set(path.at(-1)!, value);
  }
  return root.toRecord();
}
