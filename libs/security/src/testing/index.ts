export { withMemoryRbac, type MemoryRbacOptions } from './memory-rbac.js';
export { SecurityTester, type ActingOptions } from './security-tester.js';
