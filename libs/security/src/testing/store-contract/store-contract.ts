import type { RbacStore } from '../../index.js';
import { seed } from './fixture.js';
import { rowChecks } from './row-checks.js';
import { tenantChecks } from './tenant-checks.js';
import { transactionChecks } from './transaction-checks.js';

/** One test of the contract. `run` rejects if the store breaks it. */
export interface StoreContractTest {
  name: string;
  run: () => Promise<void>;
}

export interface StoreContractOptions {
  /** Also tests `store.tenants`. */
  tenants?: boolean;
}

/**
 * The tests that every `RbacStore` must pass, for any test runner. Each calls `createStore` for an empty store, which
 * it opens and closes.
 *
 * @example
 * for (const { name, run } of rbacStoreContract(() => myStore())) it(name, run);
 */
export function rbacStoreContract(
  createStore: () => RbacStore | Promise<RbacStore>,
  options: StoreContractOptions = {},
): StoreContractTest[] {
  return Object.entries({ ...rowChecks, ...transactionChecks, ...(options.tenants && tenantChecks) }).map(
    ([name, check]) => ({
      name,
      async run() {
        const store = await createStore();
        await store.open?.({ warn: () => undefined });
        try {
          await seed(store);
          await check(store);
        } finally {
          await store.close?.();
        }
      },
    }),
  );
}
