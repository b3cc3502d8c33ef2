import type { InjectionToken } from '@nestjs/common';
import { ModuleRef } from '@nestjs/core';
import {
  ConfigurationError,
  memoryStore,
  RbacService,
  SECURITY_OPTIONS,
  type ItemName,
  type Policy,
  type RbacOptions,
  type RbacStore,
  type SecurityOptions,
} from '../index.js';
import { aShape, isRecord, must } from '../support/option-checks.js';
import { refuseProduction } from './refuse-production.js';

export interface MemoryRbacOptions {
  /** From `definePolicy`. Leave it out if the app writes its own policy at start-up. */
  policy?: Policy;
  /** By user id, the roles and permissions of `policy` that the user holds. */
  assignments?: Readonly<Record<string, readonly ItemName[]>>;
}

const anObject = must('an object', isRecord);

/** The part of Nest's `TestingModuleBuilder` that is needed, so that `@nestjs/testing` is no dependency. */
interface Builder<Self> {
  overrideProvider(token: unknown): {
    useFactory(options: { factory: (...args: never[]) => unknown; inject: InjectionToken[] }): Self;
  };
}

/**
 * Gives a testing module an RBAC store in memory, in place of the app's store and push channel. The app's rules and
 * its other options stay.
 *
 * @example
 * const builder = Test.createTestingModule({ imports: [AppModule] });
 * const module = await withMemoryRbac(builder, { policy, assignments: { 7: ['author'] } }).compile();
 */
export function withMemoryRbac<Self>(builder: Builder<Self>, options: MemoryRbacOptions = {}): Self {
  refuseProduction('withMemoryRbac()');
  aShape<MemoryRbacOptions>({ policy: anObject, assignments: anObject })(options, 'withMemoryRbac() options');
  if (options.assignments && !options.policy) {
    const message = 'withMemoryRbac(): assignments need a policy. Pass one, or call rbac.assign() after app.init().';
    throw new ConfigurationError('CONFIG_INVALID_OPTION', message);
  }
  return builder.overrideProvider(RbacService).useFactory({
    inject: [SECURITY_OPTIONS, ModuleRef],
    factory({ rbac }: SecurityOptions, moduleRef: ModuleRef): RbacService {
      if (rbac !== false)
        return new SeededRbac({ ...rbac, store: joinableStore(), push: undefined }, moduleRef, options);
      throw new ConfigurationError(
        'CONFIG_INVALID_OPTION',
        'withMemoryRbac(): the app has rbac: false. Remove the call.',
      );
    },
  });
}

/** Seeds in a hook and not in the factory, because the app's rules can be resolved only once all providers exist. */
class SeededRbac extends RbacService {
  readonly #seed: MemoryRbacOptions;

  constructor(options: RbacOptions, moduleRef: ModuleRef, seed: MemoryRbacOptions) {
    super(options, moduleRef);
    this.#seed = seed;
  }

  override async onModuleInit(): Promise<void> {
    await super.onModuleInit();
    const { policy, assignments = {} } = this.#seed;
    if (policy) await this.sync(policy);
    for (const [userId, items] of Object.entries(assignments))
      for (const item of items) await this.assign(item, userId);
  }
}

/** Lets the app's `rbac.transaction(work, { manager })` run. Its changes are committed at once. */
function joinableStore(): RbacStore {
  const store = memoryStore();
  return {
    ...store,
    async join(_manager, work, onEnd) {
      const result = await store.transaction(work);
      await onEnd(true);
      return result;
    },
  };
}
