// The part of the address after "#" names a view and its state, so that links, reloads and Back work.

export function hrefOf(view, state = {}) {
  const query = new URLSearchParams(Object.entries(state).filter(([, value]) => value)).toString();
  return `#${view}${query && `?${query}`}`;
}

export const itemHref = (name) => hrefOf('items', { name });

export function currentAddress() {
  const [view, ...query] = location.hash.slice(1).split('?');
  return { view, state: Object.fromEntries(new URLSearchParams(query.join('?'))) };
}

/** Records a view's filters without a step in the history. */
export const remember = (view, state) => history.replaceState(null, '', hrefOf(view, state));
