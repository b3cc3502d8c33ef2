/** @import { RowOf } from '../page/api.interface.js' */
/** @import { Choice } from './fields.js' */
/** @import { Handlers } from './item-details.js' */
/** @import { View } from './main.js' */
import { itemHref, remember } from './address.js';
import { get } from './api.js';
import { h, show } from './dom.js';
import { filters, input, select } from './fields.js';
import { itemDetails } from './item-details.js';
import { addItem } from './item-dialogs.js';
import { pagedList } from './paged-list.js';
import { latestOnly } from './timing.js';
import { badge, button, named, problem, typeMark } from './widgets.js';

/** @type {Choice[]} */
const TYPES = [
  ['', 'All'],
  ['role', 'Roles'],
  ['permission', 'Permissions'],
];

/** @param {RowOf<'items'>} item */
const row = ({ name, type, description, ruleName, tenant }) =>
  h(
    'li',
    {},
    h(
      'a',
      { href: itemHref(name), 'data-name': name, tabindex: -1 },
      typeMark(type),
      named(name),
      ruleName !== null && badge('rule', 'rule'),
      tenant !== undefined && badge('own', 'good'),
      description && h('small', {}, description.slice(0, 200)),
    ),
  );

/**
 * The searchable list of items, beside the details of the chosen one.
 * @type {View}
 */
export function itemsView(state) {
  let chosen = state.name;
  const details = h('div', { class: 'page' });
  const list = pagedList((range, query) => get('items', { ...query, ...range }), {
    label: 'roles and permissions',
    limit: 50,
    empty: 'Nothing matches.',
    render: (rows) => h('ul', { class: 'items', 'aria-label': 'Roles and permissions' }, rows.map(row)),
    onPage({ rows }) {
      if (chosen === undefined && rows[0]) open(rows[0].name, false);
      markChosen();
    },
  });
  /** @type {() => HTMLElement[]} */
  const links = () => [...list.element.querySelectorAll('a')];

  /** The list is one stop for Tab; the arrow keys move within it. */
  function markChosen() {
    const all = links();
    const current = all.find((link) => link.dataset.name === chosen);
    for (const link of all) {
      link.ariaCurrent = link === current ? 'true' : null;
      link.tabIndex = link === (current ?? all[0]) ? 0 : -1;
    }
  }

  /** @param {KeyboardEvent} event */
  function onkeydown(event) {
    const stops = [search, ...links()];
    const [at, step] = [stops.findIndex((stop) => stop === event.target), { ArrowDown: 1, ArrowUp: -1 }[event.key]];
    if (at < 0 || !step) return;
    event.preventDefault();
    stops[at + step]?.focus();
  }

  /** @type {(name: string | undefined) => Promise<void>} */
  async function afterChange(name) {
    chosen = name;
    remember('items', { name });
    if (name === undefined) search.focus();
    await Promise.all([list.load(), name !== undefined ? open(name, true) : show(details)]);
  }

  /** @type {Handlers} */
  const handlers = { onSaved: ({ name }) => afterChange(name), onRemoved: () => afterChange(undefined) };
  /** @type {(name: string, takeFocus: boolean) => Promise<void>} */
  const open = latestOnly(
    (/** @type {[name: string, takeFocus: boolean]} */ ...[name]) => itemDetails((chosen = name), handlers),
    (parts, _, takeFocus) => {
      show(details, parts);
      if (takeFocus) details.querySelector('h1')?.focus();
    },
    (error) => show(details, problem(error)),
  );

  const search = input('search', {
    type: 'search',
    placeholder: 'Search',
    'aria-label': 'Search',
    'aria-keyshortcuts': '/',
  });
  const types = Object.assign(select('type', TYPES), { ariaLabel: 'Show' });
  const create = () => addItem(types.value).then((item) => item && afterChange(item.name));
  const form = filters(list.load, search, types, button('New', create, { class: 'solid' }));

  list.load();
  if (chosen !== undefined) open(chosen, false);
  return {
    element: h('div', { class: 'split' }, h('aside', { onkeydown }, form, list.element), details),
    update({ name = links()[0]?.dataset.name }) {
      if (name !== undefined) open(name, true);
      markChosen();
    },
  };
}
