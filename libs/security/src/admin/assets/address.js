// The part of the address after "#" names a view and its state, so that links, reloads and Back work.

/** @typedef {Record<string, string | undefined>} State */

/** @returns {{ view: string, state: State }} */
export function currentAddress() {
  const [view = '', ...query] = location.hash.slice(1).split('?');
  return { view, state: Object.fromEntries(new URLSearchParams(query.join('?'))) };
}

/** The tenant at which an operator is looking. */
export const chosenTenant = () => currentAddress().state.tenant || undefined;

/**
 * A link stays in the chosen tenant, unless `state` has that key.
 * @param {string} view
 * @param {State} state
 */
export function hrefOf(view, state = {}) {
  const query = new URLSearchParams();
  for (const [key, value] of Object.entries({ tenant: chosenTenant(), ...state })) if (value) query.set(key, value);
  return query.size > 0 ? `#${view}?${query}` : `#${view}`;
}

/** @type {(name: string, state?: State) => string} */
export const itemHref = (name, state) => hrefOf('items', { name, ...state });

/**
 * Records a view's filters without a step in the browser's history.
 * @type {(view: string, state: State) => void}
 */
export const remember = (view, state) => history.replaceState(null, '', hrefOf(view, state));
