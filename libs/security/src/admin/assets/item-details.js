/** @import { RowOf } from '../page/api.interface.js' */
/** @import { Item, Side } from './item-dialogs.js' */
import { hrefOf } from './address.js';
import { context, get, shownTenant } from './api.js';
import { assignmentList } from './assignments.js';
import { h, show } from './dom.js';
import { drawGraph } from './graph.js';
import { addLink, editItem } from './item-dialogs.js';
import { pagedList } from './paged-list.js';
import { removeItem, removeLink } from './removal-dialogs.js';
import {
  badge,
  button,
  card,
  itemLink,
  messageOf,
  muted,
  named,
  number,
  plural,
  problem,
  toast,
  typeMark,
} from './widgets.js';

/** @typedef {{ onSaved(item: { name: string }): unknown, onRemoved(): unknown }} Handlers */

/** Within a tenant, shared items can be seen and used, but not changed. */
const isEditable = (/** @type {{ tenant?: string }} */ item) => item.tenant === shownTenant();

/**
 * @param {Item} item
 * @param {Side} side
 * @param {() => unknown} onChange
 */
function linksCard(item, side, onChange) {
  const [own, title] = side === 'parent' ? ['child', 'Parents'] : ['parent', 'Children'];
  /** @type {() => Promise<unknown>} */
  const changed = () => Promise.all([list.load(), onChange()]);
  const add = button(`Add ${side}`, async () => (await addLink(item, side)) && changed());

  /** @param {string} name */
  async function unlink(name) {
    if (!(await removeLink({ parent: item.name, child: item.name, [side]: name }))) return;
    add.focus({ preventScroll: true });
    await changed();
  }

  /** @param {RowOf<'items'>} other */
  const row = (other) =>
    h(
      'li',
      {},
      typeMark(other.type),
      itemLink(other.name),
      isEditable(side === 'parent' ? other : item) &&
        button('Unlink', () => unlink(other.name), { class: 'quiet danger', 'aria-label': `Unlink ${other.name}` }),
    );
  const count = muted();
  const list = pagedList((range) => get('items', { [own]: item.name, ...range }), {
    label: title.toLowerCase(),
    limit: 8,
    empty: side === 'parent' ? 'Nothing contains it.' : 'It contains nothing.',
    render: (rows) => h('ul', { class: 'links' }, rows.map(row)),
    onPage: ({ total }) => show(count, number(total)),
  });
  const action = (side === 'parent' || isEditable(item)) && add;
  return { element: card([title, ' ', count], action, list.element), loaded: list.load() };
}

/**
 * @param {Item} item
 * @param {Handlers} handlers
 */
function heading(item, { onSaved, onRemoved }) {
  const { name, type, description, ruleName, heldBy, counts } = item;
  const edit = () => editItem(item).then((saved) => saved && onSaved(saved));
  const remove = () =>
    removeItem(name).then(
      (done) => done && onRemoved(),
      (error) => toast(messageOf(error)),
    );
  const isRuleMissing = ruleName !== null && !context.isConfined && !context.rules.includes(ruleName);
  const routes = hrefOf('routes', { item: name, tenant: undefined });
  return h(
    'header',
    { class: 'title' },
    h('h1', { tabindex: -1 }, named(name)),
    badge(type, type),
    shownTenant() !== undefined && (isEditable(item) ? badge('own', 'good') : badge('shared')),
    ruleName !== null &&
      badge(['rule: ', named(ruleName), isRuleMissing && ' (not registered)'], isRuleMissing ? 'bad' : 'rule'),
    heldBy.map((who) => badge(`held by ${who}`, 'good')),
    name === context.permission && badge('guards this page'),
    h(
      'div',
      { class: 'actions' },
      counts.routes > 0 && h('a', { href: routes }, plural(counts.routes, 'route')),
      context.hasHistory && h('a', { href: hrefOf('history', { item: name }) }, 'Its history'),
      !context.isConfined && h('a', { href: hrefOf('check', { item: name }), class: 'button' }, 'Check a user'),
      isEditable(item) && [button('Edit', edit), button('Remove', remove, { class: 'danger' })],
    ),
    description && h('p', { class: 'description' }, description),
  );
}

/**
 * Everything about one item. It resolves when all of it has loaded, so that the page changes in one step.
 * @param {string} name
 * @param {Handlers} handlers
 */
export async function itemDetails(name, handlers) {
  const item = await get('item', { name });
  const picture = h('div');
  const redraw = () =>
    get('graph', { name }).then(
      (graph) => show(picture, drawGraph(graph, { centre: name })),
      (error) => show(picture, problem(error)),
    );
  const links = [linksCard(item, 'parent', redraw), linksCard(item, 'child', redraw)];
  const count = muted();
  const assignments = assignmentList({
    limit: 10,
    empty: 'It is not assigned to anybody directly.',
    prefill: () => ({ item: name }),
    onPage: ({ total }) => show(count, number(total)),
  });
  await Promise.all([redraw(), assignments.load({ item: name }), ...links.map(({ loaded }) => loaded)]);
  return [
    heading(item, handlers),
    card('Hierarchy', muted('→ contains · +n links not drawn'), picture),
    h(
      'div',
      { class: 'pair' },
      links.map(({ element }) => element),
    ),
    card(['Assignments ', count], assignments.add, assignments.element),
  ];
}
