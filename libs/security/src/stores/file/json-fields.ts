import { isRecord } from '../../support/option-checks.js';
import { isName, isKey } from '../../rbac/model/identifiers.js';
import { quote } from '../../rbac/rbac.error.js';
import type { JsonDocument, JsonPath } from './json-document.js';

/** One object of a JSON document. An unknown key is an error: a mistyped "scope" would otherwise widen a grant. */
export class JsonFields {
  private readonly fields: Record<string, unknown>;

  constructor(
    private readonly document: JsonDocument,
    private readonly path: JsonPath,
    value: unknown,
    keys: readonly string[],
  ) {
    this.fields = isRecord(value) ? value : this.refuse(`Expected an object with the keys ${keys.join(', ')}`);
    for (const key of Object.keys(this.fields)) {
      if (!keys.includes(key)) this.refuse(`Unknown key ${quote(key)}. Use one of: ${keys.join(', ')}`, key);
    }
  }

  refuse(problem: string, ...path: JsonPath): never {
    return this.document.refuse([...this.path, ...path], problem);
  }

  has(key: string): boolean {
    return Object.hasOwn(this.fields, key);
  }

  /** `null` when the key is absent. */
  value(key: string): unknown {
    return this.fields[key] ?? null;
  }

  text(key: string): string | null {
    const value = this.value(key);
    return value === null || typeof value === 'string' ? value : this.refuse(`"${key}" must be a string`, key);
  }

  name(key: string): string {
    return this.toName(this.value(key), key);
  }

  optionalName(key: string): string | null {
    return this.value(key) === null ? null : this.name(key);
  }

  names(key: string): string[] {
    return this.list(key).map((value, index) => this.toName(value, key, index));
  }

  seconds(key: string): number | null {
    const value = this.value(key);
    if (value === null || Number.isSafeInteger(value)) return value as number | null;
    return this.refuse(`"${key}" must be whole Unix seconds`, key);
  }

  objects(key: string, keys: readonly string[]): JsonFields[] {
    return this.list(key).map((value, index) => new JsonFields(this.document, [...this.path, key, index], value, keys));
  }

  private list(key: string): unknown[] {
    const value = this.value(key) ?? [];
    return Array.isArray(value) ? value : this.refuse(`"${key}" must be a list`, key);
  }

  /** People write numeric ids without quotes. */
  private toName(value: unknown, ...path: JsonPath): string {
    const name = Number.isSafeInteger(value) ? String(value) : value;
    const isId = ['userId', 'scope', 'tenant'].includes(String(path[0]));
    if (isId ? isKey(name) : isName(name)) return name as string;
    return this.refuse(
      `"${path[0]}" needs a string of 1 to ${isId ? 64 : 255} characters of well-formed text without NUL`,
      ...path,
    );
  }
}
