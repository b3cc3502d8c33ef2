import { must } from '../support/option-checks.js';

const aRoute = must(
  'a route as yii2-admin names it, such as "/post/update" or "@app-backend/post/update"',
  (value) => typeof value === 'string' && /^(@[^/]+)?(\/[^/]+)+$/.test(value),
);

/**
 * The permissions of which yii2-admin wants one for a route: its own, and the wildcard of each level above it. `Name`
 * lets the list stand where an app has registered the names of its policy.
 *
 * @example
 * yiiRoutePermissions('/post/update'); // ['/post/update', '/post/*', '/*']
 */
export function yiiRoutePermissions<Name extends string = string>(route: string): Name[] {
  aRoute(route, 'yiiRoutePermissions(route)');
  const wildcards = [...route.matchAll(/\//g)].map(({ index }) => `${route.slice(0, index)}/*`).reverse();
  return [...new Set([route, ...wildcards, '/*'])] as Name[];
}
