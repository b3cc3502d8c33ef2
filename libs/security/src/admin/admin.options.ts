import type { ModuleMetadata } from '@nestjs/common';
import type { ItemName } from '../index.js';
import { aBoolean, aFunction, aListOf, aShape, must, type Check } from '../support/option-checks.js';

/**
 * @example
 * RbacAdminModule.forRoot({ permission: 'manageAccess', path: 'admin/access' })
 */
export interface RbacAdminOptions {
  /** Only signed-in users who hold this outside any scope get in. They can then grant anything, also to themselves. */
  permission: ItemName;
  /** Where the page is, below the app's global prefix. Default `rbac-admin`. */
  path?: string;
  /** The app's own decorators for each route, such as its `Public()`, or `UseGuards(AuthGuard('jwt'))`. */
  decorators?: readonly MethodDecorator[];
  /** The modules that provide what the guards in `decorators` inject. */
  imports?: ModuleMetadata['imports'];
  /** The page asks for a bearer token and sends it to its API. Its static files are then open to anyone. */
  bearerToken?: boolean;
}

export interface AdminSettings extends RbacAdminOptions {
  /** Without outer slashes. */
  path: string;
  decorators: readonly MethodDecorator[];
}

export const ADMIN_SETTINGS = Symbol('RbacAdminModule settings');

const segmentsOf = (path: string): string[] => path.replace(/^\/|\/$/g, '').split('/');

const checkOptions: Check = aShape<RbacAdminOptions>(
  {
    permission: must(
      'the name of the permission that guards the admin page, such as "manageAccess"',
      (name) => typeof name === 'string' && name.trim() !== '' && [...name].length <= 255,
    ),
    path: must(
      'a path such as "admin/access", of letters, digits, "_", "-" and "."',
      (path) => typeof path === 'string' && segmentsOf(path).every((segment) => /^[\w-][\w.-]*$/.test(segment)),
    ),
    decorators: aListOf(aFunction),
    imports: aListOf(must('a module', Boolean)),
    bearerToken: aBoolean,
  },
  ['permission'],
);

export function toSettings(options: RbacAdminOptions | undefined): AdminSettings {
  checkOptions(options ?? {}, 'RbacAdminModule.forRoot(): options');
  const { path = 'rbac-admin', decorators = [] } = options!;
  return { ...options!, path: segmentsOf(path).join('/'), decorators };
}
