export { withMemoryRbac, type MemoryRbacOptions } from './memory-rbac.js';
export { SecurityTester, type ActingOptions } from './security-tester.js';
export {
  rbacStoreContract,
  type StoreContractOptions,
  type StoreContractTest,
} from './store-contract/store-contract.js';
