/** A map whose draft records only what differs from it, so that starting a transaction copies nothing. */
export class MemoryTable<Value> {
  /** In a draft, `undefined` marks a deleted key. */
  private readonly own = new Map<string, Value | undefined>();

  constructor(private readonly base?: MemoryTable<Value>) {}

  /** Whether this draft was written to. */
  get changed(): boolean {
    return this.own.size > 0;
  }

  get(key: string): Value | undefined {
    return this.own.has(key) ? this.own.get(key) : this.base?.get(key);
  }

  /** `undefined` deletes the key. */
  set(key: string, value: Value | undefined): void {
    if (value === undefined && this.base?.get(key) === undefined) this.own.delete(key);
    else this.own.set(key, value);
  }

  keys(): string[] {
    const keys = this.base?.keys().filter((key) => !this.own.has(key)) ?? [];
    for (const [key, value] of this.own) if (value !== undefined) keys.push(key);
    return keys;
  }

  values(): Value[] {
    return this.keys().map((key) => this.get(key)!);
  }

  commit(): void {
    for (const [key, value] of this.own) this.base?.set(key, value);
  }
}

/** Sets of names by name. A draft copies a set when it first changes it. */
export class MemorySets extends MemoryTable<Set<string>> {
  private readonly copied = new WeakSet<Set<string>>();

  members(key: string): string[] {
    return [...(this.get(key) ?? [])];
  }

  toggle(key: string, member: string, present: boolean): void {
    let members = this.get(key);
    if (!members || !this.copied.has(members)) this.copied.add((members = new Set(members)));
    if (present) members.add(member);
    else members.delete(member);
    this.set(key, members.size > 0 ? members : undefined);
  }
}
