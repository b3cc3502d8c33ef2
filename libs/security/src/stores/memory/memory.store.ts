import { MemoryState } from './memory-state.js';
import type { RbacStore, RbacStoreWriter } from '../../rbac/store.interface.js';
import { Queue } from '../../support/waiting.js';

/**
 * Keeps the policy in this process, until it ends: for tests, and for apps that build their policy at start-up.
 *
 * @example
 * SecurityModule.forRoot({ secret, rbac: { store: memoryStore() } })
 */
export function memoryStore(): RbacStore {
  const state = new MemoryState();
  const writers = new Queue();
  return {
    readHierarchy: () => state.readHierarchy(),
    readAssignments: (filter, page) => state.readAssignments(filter, page),
    countAssignments: (filter) => state.countAssignments(filter),
    readUserIds: (filter, page) => state.readUserIds(filter, page),
    tenants: state.tenants,
    transaction<T>(work: (writer: RbacStoreWriter) => Promise<T>): Promise<T> {
      return writers.run(async () => {
        const draft = state.draft();
        const result = await work(draft);
        draft.commit();
        return result;
      });
    },
  };
}
