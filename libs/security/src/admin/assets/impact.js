// Says who would gain or lose what by a change, before it is made.
/** @import { ChangeName, Posts } from '../page/api.interface.js' */
/** @import { Query } from './api.js' */
/** @import { Child } from './dom.js' */
import { post } from './api.js';
import { h } from './dom.js';
import { pagedList } from './paged-list.js';
import { inScope } from './scopes.js';
import { userInText } from './users.js';
import { muted, named, some } from './widgets.js';

/** @typedef {Posts['preview']['rows'][number]} Impact */

const NAMES_SHOWN = 8;
const EVERYONE = { guests: 'Every guest', signedIn: 'Every signed-in user' };

/** @type {(verb: string, kind: string, permissions: Impact['gains']) => Child} */
function line(verb, kind, permissions) {
  const names = permissions
    .slice(0, NAMES_SHOWN)
    .map(({ name, always }) => [named(name), !always && muted(' (on a condition)')]);
  return names.length > 0 && h('div', {}, h('span', { class: kind }, verb), ' ', some(names, permissions.length));
}

/** @param {Impact} impact */
const row = (impact) =>
  h(
    'li',
    {},
    h(
      'div',
      { class: 'who' },
      impact.everyone ? EVERYONE[impact.everyone] : userInText(impact.userId ?? '', 'User'),
      inScope(impact),
    ),
    line('loses', 'deny', impact.loses),
    line('gains', 'allow', impact.gains),
    line('has other conditions for', 'muted', impact.altered),
  );

/**
 * @param {ChangeName} change
 * @param {object} body
 * @param {Query} [query]
 */
export function impactOf(change, body, query) {
  const list = pagedList((range) => post('preview', { change, body, ...range }, query), {
    label: 'the users concerned',
    limit: 5,
    empty: 'Nobody gains or loses a permission.',
    render: (rows) => h('ul', {}, rows.map(row)),
  });
  list.load();
  return h('section', { class: 'impact', 'aria-live': 'polite' }, h('h3', {}, 'Who is affected'), list.element);
}
