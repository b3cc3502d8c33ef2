/** @import { Child } from './dom.js' */
import { shownTenant } from './api.js';
import { joined, named } from './widgets.js';

/** @typedef {{ scope: string | null, tenant?: string | null }} Place */

/**
 * From the tenant down. The tenant that the whole page is about is left out.
 * @type {(place: Place) => string[]}
 */
export const pathOf = ({ scope, tenant }) =>
  scope === null ? [] : [...new Set([tenant ?? scope, scope])].slice(shownTenant() === undefined ? 0 : 1);

/** @type {(place: Place) => Child} */
export const pathName = (place) => joined(pathOf(place).map(named), ' › ');

/** @type {(place: Place) => Child} */
export const inScope = (place) => pathOf(place).length > 0 && [' in ', pathName(place)];
