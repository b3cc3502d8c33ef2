import { hrefOf } from './address.js';
import { get, context } from './api.js';
import { assignmentList } from './assignments.js';
import { h, show } from './dom.js';
import { drawGraph } from './graph.js';
import { addLink, editItem, removeItem, removeLink } from './item-dialogs.js';
import { pagedList } from './paged-list.js';
import { badge, button, card, itemLink, muted, named, number, plural, problem, toast, typeMark } from './widgets.js';

const counter =
  (element) =>
  ({ total }) =>
    (element.textContent = number(total));

function linksCard(item, side, onChange) {
  const own = side === 'parent' ? 'child' : 'parent';
  const title = side === 'parent' ? 'Parents' : 'Children';
  const changed = () => Promise.all([list.load(), onChange()]);
  const add = button(`Add ${side}`, async () => (await addLink(item, side)) && changed());

  async function unlink(name) {
    if (!(await removeLink({ [own]: item.name, [side]: name }))) return;
    add.focus({ preventScroll: true });
    await changed();
  }

  const row = ({ name, type }) =>
    h(
      'li',
      {},
      typeMark(type),
      itemLink(name),
      button('Unlink', () => unlink(name), { class: 'quiet danger', 'aria-label': `Unlink ${name}` }),
    );
  const count = muted();
  const list = pagedList({
    source: 'items',
    label: title.toLowerCase(),
    limit: 8,
    empty: side === 'parent' ? 'Nothing contains it.' : 'It contains nothing.',
    render: (rows) => h('ul', { class: 'links' }, rows.map(row)),
    onPage: counter(count),
  });
  return { element: card([title, ' ', count], add, list.element), loaded: list.load({ [own]: item.name }) };
}

function heading(item, { onSaved, onRemoved }) {
  const { name, type, description, ruleName, heldBy, counts } = item;
  const edit = () => editItem(item).then((saved) => saved && onSaved(saved));
  const remove = () =>
    removeItem(name).then(
      (done) => done && onRemoved(),
      (error) => toast(error.message),
    );
  const isRuleMissing = ruleName !== null && !context.rules.includes(ruleName);
  return h(
    'header',
    { class: 'title' },
    h('h1', { tabindex: -1 }, named(name)),
    badge(type),
    ruleName !== null &&
      badge(['rule: ', named(ruleName), isRuleMissing && ' (not registered)'], isRuleMissing ? 'bad' : 'rule'),
    heldBy.map((who) => badge(`held by ${who}`, 'good')),
    name === context.permission && badge('guards this page', 'plain'),
    h(
      'div',
      { class: 'actions' },
      counts.routes > 0 && h('a', { href: hrefOf('routes', { item: name }) }, plural(counts.routes, 'route')),
      h('a', { href: hrefOf('check', { item: name }), class: 'button' }, 'Check a user'),
      button('Edit', edit),
      button('Remove', remove, { class: 'danger' }),
    ),
    description && h('p', { class: 'description' }, description),
  );
}

/** Everything about one item. It resolves when all of it has loaded, so that the page changes in one step. */
export async function itemDetails(name, handlers) {
  const item = await get('item', { name });
  const picture = h('div');
  const redraw = () =>
    get('graph', { name }).then(
      (graph) => show(picture, drawGraph(graph, { centre: name })),
      (error) => show(picture, problem(error)),
    );
  const links = ['parent', 'child'].map((side) => linksCard(item, side, redraw));
  const count = muted();
  const assignments = assignmentList({
    limit: 10,
    empty: 'It is not assigned to anybody directly.',
    prefill: () => ({ item: name }),
    onPage: counter(count),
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
