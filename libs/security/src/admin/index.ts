export { RbacAdminModule } from './admin.module.js';
export type { AdminUser, AdminUserDirectory, RbacAdminOptions } from './admin.options.js';
