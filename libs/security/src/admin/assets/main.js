// Shows the view that the address names.
/** @import { State } from './address.js' */
import { currentAddress, hrefOf } from './address.js';
import { context, shownTenant, start } from './api.js';
import { assignmentsView } from './assignments-view.js';
import { checkView } from './check-view.js';
import { byId, h, show } from './dom.js';
import { historyView } from './history-view.js';
import { itemsView } from './items-view.js';
import { routesView } from './routes-view.js';
import { tenantsView } from './tenants-view.js';
import { userInText } from './users.js';
import { button, muted, named, page, problem } from './widgets.js';

/** @typedef {(state: State) => { element: HTMLElement, update?: (state: State) => void }} View */
/** @typedef {{ name: string, title: string, view: View }} Section */

/** @type {Section} */
const ITEMS = { name: 'items', title: 'Roles and permissions', view: itemsView };

/** @returns {Section[]} */
const sections = () => [
  ITEMS,
  { name: 'assignments', title: 'Assignments', view: assignmentsView },
  { name: 'check', title: 'Check access', view: checkView },
  ...(context.hasHistory || !context.isConfined ? [{ name: 'history', title: 'History', view: historyView }] : []),
  ...(shownTenant() === undefined
    ? [
        { name: 'tenants', title: 'Tenants', view: tenantsView },
        { name: 'routes', title: 'Routes', view: routesView },
      ]
    : []),
];

const main = byId('main');
/** @type {(ReturnType<View> & { name: string, tenant?: string }) | undefined} */
let shown;

/** @param {Section} current */
function showFrame(current) {
  const tenant = shownTenant();
  const links = sections().map(({ name, title }) =>
    h('a', { href: hrefOf(name), 'aria-current': name === current.name && 'page' }, title),
  );
  show(byId('sections'), links);
  const leave = h('a', { href: hrefOf('tenants', { tenant: undefined }), 'aria-label': 'Leave this tenant' }, '×');
  show(byId('tenant'), tenant !== undefined && [named(tenant), !context.isConfined && leave]);
  document.title = [current.title, tenant, 'Access control'].filter(Boolean).join(' – ');
}

/** @param {Event} [event] */
function navigate(event) {
  const { view, state } = currentAddress();
  const section = sections().find(({ name }) => name === view) ?? ITEMS;
  const [{ name }, tenant] = [section, shownTenant()];
  for (const dialog of document.querySelectorAll('dialog')) dialog.close();
  if (shown?.name === name && shown.tenant === tenant && shown.update) return shown.update(state);
  shown = { name, tenant, ...section.view(state) };
  show(main, shown.element);
  showFrame(section);
  if (event) main.focus();
}

/** @param {KeyboardEvent} event */
function focusSearch(event) {
  const isTyping = event.target instanceof Element && event.target.closest('input, textarea, dialog');
  if (event.key !== '/' || event.ctrlKey || event.metaKey || isTyping) return;
  event.preventDefault();
  main.querySelector('input')?.focus();
}

/** @returns {Promise<unknown>} */
async function open() {
  if (!(await start())) {
    const again = h('p', {}, button('Enter a token', open, { class: 'solid' }));
    return show(main, page('Not signed in', muted('This page needs an access token.'), again));
  }
  const home = h('a', { href: context.homeUrl }, 'Back to the app');
  show(byId('user'), userInText(context.userId, 'User'), ' · ', home);
  addEventListener('hashchange', navigate);
  addEventListener('keydown', focusSearch);
  return navigate();
}

open().catch((error) => show(main, h('div', { class: 'page' }, problem(error))));
