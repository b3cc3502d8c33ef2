// Shows the view that the address names.
import { currentAddress } from './address.js';
import { context, start } from './api.js';
import { assignmentsView } from './assignments-view.js';
import { checkView } from './check-view.js';
import { h, show } from './dom.js';
import { itemsView } from './items-view.js';
import { routesView } from './routes-view.js';
import { button, named, problem } from './widgets.js';

const VIEWS = new Map([
  ['items', itemsView],
  ['assignments', assignmentsView],
  ['check', checkView],
  ['routes', routesView],
]);
const main = document.querySelector('main');
let shown;

function navigate(event) {
  const { view, state } = currentAddress();
  const name = VIEWS.has(view) ? view : 'items';
  document.querySelector('dialog')?.close();
  if (shown?.name === name && shown.update) return shown.update(state);
  shown = { name, ...VIEWS.get(name)(state) };
  show(main, shown.element);
  for (const link of document.querySelectorAll('.top nav a')) {
    link.ariaCurrent = link.hash === `#${name}` ? 'page' : null;
    if (link.ariaCurrent) document.title = `${link.textContent} – Access control`;
  }
  if (event) main.focus();
}

function focusSearch(event) {
  if (event.key !== '/' || event.ctrlKey || event.metaKey || event.target.closest('input, textarea, dialog')) return;
  event.preventDefault();
  main.querySelector('input')?.focus();
}

async function open() {
  if (!(await start())) return show(main, h('div', { class: 'page' }, h('p', {}, button('Enter a token', open))));
  show(
    document.getElementById('user'),
    'Signed in as user ',
    named(context.userId),
    ' · ',
    h('a', { href: context.homeUrl }, 'Back to the app'),
  );
  addEventListener('hashchange', navigate);
  addEventListener('keydown', focusSearch);
  navigate();
}

open().catch((error) => show(main, h('div', { class: 'page' }, problem(error))));
