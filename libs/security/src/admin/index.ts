export { RbacAdminModule } from './admin.module.js';
export type { RbacAdminOptions } from './admin.options.js';
