import { Logger } from '@nestjs/common';
import type { ModuleRef } from '@nestjs/core';
import { SecurityError } from '../../support/security.error.js';
import { RuleRegistry } from '../decision/rule-registry.js';
import { type BaselineNames, Snapshot } from '../decision/snapshot.js';
import { DEFAULT_NAME_LENGTH } from '../model/identifiers.js';
import { phpClassProblems } from '../model/rule-row.js';
import { messageOf, quote, RbacUnavailableException } from '../rbac.error.js';
import type { RbacOptions } from '../rbac.options.js';
// eslint-disable-next-line no-restricted-imports -- `new RbacService()` is public, and this is its default store.
import { typeOrmStore } from '../../stores/typeorm/typeorm.store.js';
import type { HierarchyRows, RbacHost, RbacStore } from '../store.interface.js';
import { lockTimeoutOf } from '../../support/waiting.js';
import { YiiCacheFlusher } from '../../yii/cache-flusher.js';

const QUIET_MS = 60_000;
const MAX_WARNINGS = 50;

/** The store, the rules and the log: what the states of a service have in common. */
export class Backend implements RbacHost {
  readonly rules = new RuleRegistry();
  readonly routeNames = new Set<string>();
  readonly baseline: BaselineNames;
  readonly timeoutMs: number;
  readonly lockTimeoutMs: number;
  readonly maxNameLength: number;
  readonly yiiCache: YiiCacheFlusher | undefined;
  private readonly store: RbacStore;
  private readonly logger = new Logger('RbacService');
  private warnings = { since: 0, messages: new Set<string>() };
  private opening: Promise<RbacStore> | undefined;
  private opened = false;
  private closed = false;

  constructor(
    readonly options: RbacOptions,
    readonly moduleRef: ModuleRef | undefined,
  ) {
    const { defaultRoles = [], guestRoles = [], signedInRoles = [] } = options;
    this.baseline = { guest: [...defaultRoles, ...guestRoles], signedIn: [...defaultRoles, ...signedInRoles] };
    this.timeoutMs = options.timeoutMs ?? 3000;
    this.lockTimeoutMs = lockTimeoutOf(options);
    this.store = options.store ?? typeOrmStore();
    this.yiiCache = options.yiiCache && new YiiCacheFlusher(options.yiiCache, this);
    this.maxNameLength = options.maxNameLength ?? this.store.maxNameLength ?? DEFAULT_NAME_LENGTH;
  }

  get openStore(): RbacStore | undefined {
    return this.opened && !this.closed ? this.store : undefined;
  }

  /** Opens on first use, as another provider's `onModuleInit` may come before ours. A failure is tried again. */
  open(): Promise<RbacStore> {
    if (this.closed) return Promise.reject(new RbacUnavailableException(new Error('RbacService has been closed.')));
    return (this.opening ??= this.rules
      .load(this.options.rules ?? [], this.moduleRef)
      .then(() => this.yiiCache?.open())
      .then(() => this.store.open?.(this))
      .then(
        () => {
          this.opened = true;
          return this.store;
        },
        (error: unknown) => {
          this.opening = undefined;
          throw error;
        },
      ));
  }

  async close(): Promise<void> {
    if (this.closed) return;
    this.closed = true;
    const store = await this.opening?.catch(() => undefined);
    await store?.close?.();
  }

  /** Logs a message at most once a minute, and only so many: a fault repeats with every request. */
  readonly warn = (message: string): void => {
    if (Date.now() - this.warnings.since > QUIET_MS) this.warnings = { since: Date.now(), messages: new Set() };
    const { messages } = this.warnings;
    if (messages.has(message) || messages.size >= MAX_WARNINGS) return;
    messages.add(message);
    this.logger.warn(message);
  };

  logError(message: string, error: unknown): void {
    this.logger.error(`${message}: ${messageOf(error)}`);
  }

  /** What to throw for an error of the store. The client learns nothing of it, so it is logged. */
  storeError(error: unknown): Error {
    return error instanceof SecurityError ? (error as Error) : this.unavailable(error);
  }

  /** For a check, a store that has opened is there or not: a broken file or a missing table can be mended meanwhile. */
  checkError(error: unknown): Error {
    return this.opened ? this.unavailable(error) : this.storeError(error);
  }

  private unavailable(error: unknown): Error {
    if (error instanceof RbacUnavailableException) return error;
    this.warn(`The RBAC store failed: ${messageOf(error)}`);
    return new RbacUnavailableException(error);
  }

  /** Compiles the committed hierarchy, and reports what is wrong with it. */
  compile(rows: HierarchyRows): Snapshot {
    const snapshot = new Snapshot(rows, this.baseline);
    for (const problem of snapshot.problems.slice(0, 10)) this.warn(problem);
    for (const name of new Set(rows.items.map((item) => item.ruleName)))
      if (name && !this.rules.get(name))
        this.warn(`The rule ${quote(name)} is in use but not in rbac.rules: checks that depend on it will fail.`);
    const phpClassOf = (name: string): string | undefined => this.rules.get(name)?.phpClass;
    for (const problem of phpClassProblems(rows, phpClassOf, this.options.sharedWithYii)) this.warn(problem);
    return snapshot;
  }
}
