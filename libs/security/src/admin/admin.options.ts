import type { ModuleMetadata, Type } from '@nestjs/common';
import type { ItemName, Scope, UserId, WebUser } from '../index.js';
import { aBoolean, aFunction, aListOf, aShape, badOption, must, type Check } from '../support/option-checks.js';
import type { Awaitable, Untyped } from '../support/untyped.js';

/** A user as the admin page shows them. */
export interface AdminUser {
  id: UserId;
  name: string;
  /** The tenants that the user belongs to. A tenant's own page shows and finds only users who list it here. */
  tenants?: readonly Scope[];
}

/**
 * Lets the admin page show users by name, and find them by it.
 *
 * @example
 * const users: AdminUserDirectory = {
 *   findByIds: (ids) => accounts.findBy({ id: In(ids) }),
 *   search: (text, { limit }) => accounts.find({ where: { name: ILike(`%${text}%`) }, take: limit }),
 * };
 */
export interface AdminUserDirectory {
  /** `ids` is never empty. Leave out those that are nobody's. */
  findByIds(ids: string[]): Awaitable<readonly AdminUser[]>;
  /** `text` is what an administrator typed, and never empty. `tenant` is set on a tenant's own page. */
  search(text: string, options: { tenant: string | null; limit: number }): Awaitable<readonly AdminUser[]>;
}

/**
 * @example
 * RbacAdminModule.forRoot({ permission: 'manageAccess', path: 'admin/access' })
 */
export interface RbacAdminOptions {
  /**
   * Only signed-in users who hold this outside any scope get in. They can then grant anything, also to themselves.
   * With `tenantOf`, they must hold it in that tenant, and can grant only what they could hand out.
   */
  permission: ItemName;
  /** Where the page is, below the app's global prefix. Default `rbac-admin`. With `tenantOf`, it may have parameters. */
  path?: string;
  /** Makes this the page of one tenant: the one that the function finds for the request. */
  tenantOf?: (request: Untyped, user: WebUser) => Awaitable<Scope | null | undefined>;
  /** An object, or a class that is injected. */
  users?: AdminUserDirectory | Type<AdminUserDirectory>;
  /** The app's own decorators for each route, such as its `Public()`, or `UseGuards(AuthGuard('jwt'))`. */
  decorators?: readonly MethodDecorator[];
  /** The modules that provide what the guards in `decorators` inject. */
  imports?: ModuleMetadata['imports'];
  /** The page asks for a bearer token and sends it to its API. Its static files are then open to anyone. */
  bearerToken?: boolean;
}

/** @internal */
export interface AdminSettings extends RbacAdminOptions {
  /** Without outer slashes. */
  path: string;
  decorators: readonly MethodDecorator[];
}

/** @internal */
export const ADMIN_SETTINGS = Symbol('RbacAdminModule settings');

const WHERE = 'RbacAdminModule.forRoot(): options';

const segmentsOf = (path: string): string[] => path.replace(/^\/|\/$/g, '').split('/');

/** The page names its files relative to the last segment, and `:file` is theirs. */
const isSegment = (segment: string, index: number, all: string[]): boolean =>
  /^[\w-][\w.-]*$/.test(segment) || (/^:(?!file$)[a-z]\w*$/i.test(segment) && index < all.length - 1);

function isDirectory(value: unknown): boolean {
  const methods = Object(typeof value === 'function' ? value.prototype : value) as Record<string, unknown>;
  return typeof methods.findByIds === 'function' && typeof methods.search === 'function';
}

const checkOptions: Check = aShape<RbacAdminOptions>(
  {
    permission: must(
      'the name of the permission that guards the admin page, such as "manageAccess"',
      (name) => typeof name === 'string' && name.trim() !== '' && [...name].length <= 255,
    ),
    path: must(
      'a path such as "admin/access" or "orgs/:org/access", of letters, digits, "_", "-" and ".", that does not end in a parameter',
      (path) => typeof path === 'string' && segmentsOf(path).every(isSegment),
    ),
    tenantOf: aFunction,
    users: must('an object or a class with the methods findByIds(ids) and search(text, options)', isDirectory),
    decorators: aListOf(aFunction),
    imports: aListOf(must('a module', Boolean)),
    bearerToken: aBoolean,
  },
  ['permission'],
);

/** @internal */
export function toSettings(options: RbacAdminOptions | undefined): AdminSettings {
  checkOptions(options ?? {}, WHERE);
  const { path = 'rbac-admin', decorators = [], tenantOf } = options!;
  if (path.includes(':') && !tenantOf)
    throw badOption(`${WHERE}.path`, 'has a parameter, yet the page would show every tenant: set tenantOf');
  return { ...options!, path: segmentsOf(path).join('/'), decorators };
}
