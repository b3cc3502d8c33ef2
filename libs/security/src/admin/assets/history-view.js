/** @import { RowOf } from '../page/api.interface.js' */
/** @import { Child } from './dom.js' */
/** @import { Choice } from './fields.js' */
/** @import { View } from './main.js' */
import { remember } from './address.js';
import { context, get, shownTenant } from './api.js';
import { h } from './dom.js';
import { field, filters, input, select } from './fields.js';
import { itemInput } from './item-input.js';
import { pagedList } from './paged-list.js';
import { pathName, pathOf } from './scopes.js';
import { userField, userIdFor, userInText, userLink } from './users.js';
import { joined, muted, named, page, plural, table, time } from './widgets.js';

/** @typedef {RowOf<'history'>} Entry */
/** @typedef {Extract<Entry['change'], { type: 'itemUpdated' }>} Update */

/** @type {Record<Entry['change']['type'], string>} */
const TYPES = {
  assigned: 'Assigned',
  revoked: 'Revoked',
  itemAdded: 'Created',
  itemUpdated: 'Edited',
  itemRemoved: 'Removed',
  childAdded: 'Linked',
  childRemoved: 'Unlinked',
  allRevoked: 'Revoked all',
  ruleRemoved: 'Removed the rule',
};
const CAUSES = { itemRemoved: ', as it was removed', allRevoked: ', with all assignments' };
const FIELDS = /** @type {const} */ ([
  ['name', 'name'],
  ['type', 'type'],
  ['ruleName', 'rule'],
]);

/** @type {(update: Update) => Child} */
function differences({ item, previous }) {
  /** @type {Child[]} */
  const parts = FIELDS.filter(([key]) => item[key] !== previous[key]).map(([key, label]) => [
    [label, ' ', named(previous[key] ?? 'none'), ' → ', named(item[key] ?? 'none')],
  ]);
  if (item.description !== previous.description) parts.push('description');
  return parts.length > 0 && muted([': ', joined(parts, ', ')]);
}

/** @type {(change: Entry['change']) => Child} */
function subject(change) {
  if ('assignment' in change) {
    const { itemName, userId, expiresAt } = change.assignment;
    if (change.type === 'revoked') return [named(itemName), ' from ', userInText(userId)];
    return [named(itemName), ' to ', userInText(userId), expiresAt !== null && [' until ', time(expiresAt)]];
  }
  if ('child' in change)
    return [named(change.child), change.type === 'childAdded' ? ' into ' : ' from ', named(change.parent)];
  if ('item' in change)
    return [`the ${change.item.type} `, named(change.item.name), change.type === 'itemUpdated' && differences(change)];
  return 'count' in change ? plural(change.count, 'assignment') : named(change.ruleName);
}

/** @param {Entry} entry */
const cells = (entry) => [
  muted(time(entry.at)),
  entry.actor === null ? muted('the app') : userLink(entry.actor),
  h(
    'span',
    { class: 'change' },
    [TYPES[entry.change.type], ' ', subject(entry.change)],
    entry.cause && muted(CAUSES[entry.cause]),
  ),
  pathOf(entry).length > 0 ? pathName(entry) : muted(shownTenant() ? 'whole tenant' : 'everywhere'),
];

/** The start of a day in the browser's zone, or of the day after. */
function startOf(/** @type {string | undefined} */ day, daysLater = 0) {
  const date = new Date(`${day}T00:00`);
  date.setDate(date.getDate() + daysLater);
  return /^\d{4}-/.test(day ?? '') && date.getFullYear() < 10_000 ? date.toISOString() : undefined;
}

/**
 * The recorded changes, newest first.
 * @type {View}
 */
export function historyView({ actor, userId, item, type, scope, from, to }) {
  if (!context.hasHistory) {
    const advice = 'No history is kept. Create its table, or set rbac.history for a store in memory or in a file.';
    return { element: page('History', null, h('p', { class: 'warning' }, advice)) };
  }
  /** @type {number | undefined} Later pages are counted from here, so that new entries do not shift them. */
  let before;
  const list = pagedList(
    async (range, { from, to, ...query }) => {
      const found = await get('history', {
        ...query,
        ...range,
        actor: await userIdFor(query.actor),
        userId: await userIdFor(query.userId),
        since: startOf(from),
        until: startOf(to, 1),
        before: range.offset > 0 ? before : undefined,
      });
      return { ...found, isFirst: range.offset === 0 };
    },
    {
      label: 'changes',
      limit: 25,
      empty: 'No change matches. The filters take whole values, not parts.',
      render: (rows) => table(['When', 'By', 'Change', 'Scope'], rows.map(cells)),
      onPage: ({ isFirst, rows: [newest] }) => isFirst && (before = newest && newest.id + 1),
    },
  );
  /** @type {Choice[]} */
  const types = [['', 'Any'], ...Object.entries(TYPES).slice(0, shownTenant() ? -2 : undefined)];
  const form = filters(
    (values) => {
      remember('history', values);
      list.load(values);
    },
    userField('Changed by', 'actor', { value: actor }),
    userField('User', 'userId', { value: userId }),
    field('Role or permission', itemInput('item', { value: item })),
    field('Change', select('type', types, type)),
    field('Scope', input('scope', { value: scope })),
    field('From', input('from', { type: 'date', value: from })),
    field('To', input('to', { type: 'date', value: to })),
  );
  list.load({ actor, userId, item, type, scope, from, to });
  return { element: page('History', muted('Newest first'), h('section', { class: 'card' }, form, list.element)) };
}
