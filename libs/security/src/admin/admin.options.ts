import type { ItemName } from '../index.js';
import { aShape, must, type Check } from '../support/option-checks.js';

/**
 * @example
 * RbacAdminModule.forRoot({ permission: 'manageAccess', path: 'admin/access' })
 */
export interface RbacAdminOptions {
  /** Only signed-in users who hold this outside any scope get in. They can then grant anything, also to themselves. */
  permission: ItemName;
  /** Where the page is, below the app's global prefix. Default `rbac-admin`. */
  path?: string;
}

export interface AdminSettings {
  permission: ItemName;
  /** Without outer slashes. */
  path: string;
}

export const ADMIN_SETTINGS = Symbol('RbacAdminModule settings');

const segmentsOf = (path: string): string[] => path.replace(/^\/|\/$/g, '').split('/');

const checkOptions: Check = aShape<RbacAdminOptions>(
  {
    permission: must(
      'the name of the permission that guards the admin page, such as "manageAccess"',
      (name) => typeof name === 'string' && name.trim() !== '' && [...name].length <= 64,
    ),
    path: must(
      'a path such as "admin/access", of letters, digits, "_", "-" and "."',
      (path) => typeof path === 'string' && segmentsOf(path).every((segment) => /^[\w-][\w.-]*$/.test(segment)),
    ),
  },
  ['permission'],
);

export function toSettings(options: RbacAdminOptions | undefined): AdminSettings {
  checkOptions(options ?? {}, 'RbacAdminModule.forRoot(): options');
  const { permission, path = 'rbac-admin' } = options!;
  return { permission, path: segmentsOf(path).join('/') };
}
