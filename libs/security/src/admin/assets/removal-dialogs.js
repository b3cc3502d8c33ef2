// The dialogs that remove an item or a link. Each first says what goes with it, and who loses by it.
/** @import { Child } from './dom.js' */
import { get, post } from './api.js';
import { ask } from './dialog.js';
import { h } from './dom.js';
import { impactOf } from './impact.js';
import { userInText } from './users.js';
import { named, plural, some, toast } from './widgets.js';

const NAMES_SHOWN = 5;

/** @type {<Row>(page: { total: number, rows: Row[] }, noun: string, word: string, nameOf: (row: Row) => Child) => Child} */
const counted = ({ total, rows }, noun, word, nameOf) =>
  total > 0 && [plural(total, noun), word, some(rows.map(nameOf), total)];

/** @param {string} name */
export async function removeItem(name) {
  const limit = NAMES_SHOWN;
  const [item, assignments, parents, children] = await Promise.all([
    get('item', { name }),
    get('assignments', { item: name, limit }),
    get('items', { child: name, limit }),
    get('items', { parent: name, limit }),
  ]);
  const routes = item.counts.routes > 0 && (await get('routes', { item: name, limit }));
  const losses = [
    counted(assignments, 'assignment', ', to ', (row) => userInText(row.userId)),
    counted(parents, 'link', ' from ', (row) => named(row.name)),
    counted(children, 'link', ' to ', (row) => named(row.name)),
  ].filter(Boolean);
  const warnings = [
    item.heldBy.length > 0 && `The app’s options give it to ${item.heldBy.join(' and ')}.`,
    routes && ['It is named by ', counted(routes, 'route', ': ', (r) => named(`${r.method} ${r.path}`)), '.'],
  ].filter(Boolean);
  const list = losses.map((loss) => h('li', {}, loss));
  const areLinked = parents.total + children.total > 0;
  return ask({
    title: [`Remove the ${item.type} `, named(name), '?'],
    body: [
      list.length > 0
        ? [h('p', {}, 'These go with it:'), h('ul', {}, list)]
        : h('p', {}, 'It has no assignments and no links.'),
      warnings.map((warning) => h('p', { class: 'warning' }, warning)),
      impactOf('items/remove', { name }),
      h('p', { class: 'muted' }, areLinked && 'The linked items stay. ', 'This cannot be undone.'),
    ],
    action: 'Remove',
    danger: true,
    async submit() {
      const answer = await post('items/remove', { name });
      toast('Removed ', named(name));
      return answer;
    },
  });
}

/** @param {{ parent: string, child: string }} link */
export const removeLink = ({ parent, child }) =>
  ask({
    title: ['Unlink ', named(child), ' from ', named(parent), '?'],
    body: [
      h('p', {}, named(parent), ' will no longer contain ', named(child), '. Both items stay.'),
      impactOf('links/remove', { parent, child }),
    ],
    action: 'Unlink',
    danger: true,
    async submit() {
      const answer = await post('links/remove', { parent, child });
      toast(named(parent), ' no longer contains ', named(child));
      return answer;
    },
  });
