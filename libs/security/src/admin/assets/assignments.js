// The table of assignments, and the dialogs that make and revoke them.
import { hrefOf } from './address.js';
import { post, context } from './api.js';
import { ask } from './dialog.js';
import { h } from './dom.js';
import { pagedList } from './paged-list.js';
import { badge, button, field, input, itemInput, itemLink, muted, named, table, toast, UNPADDED } from './widgets.js';

const times = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'short' });
const time = (date) => h('time', { datetime: date.toISOString() }, times.format(date));
const inScope = (scope) => scope !== null && [' in ', named(scope)];

function assign({ item, userId, scope }) {
  return ask({
    title: 'Assign to a user',
    body: [
      field('Role or permission', itemInput('item', { value: item, required: true })),
      field('User id', input('userId', { value: userId, required: true, autofocus: Boolean(item), ...UNPADDED })),
      field(
        'Scope',
        input('scope', { value: scope, ...UNPADDED }),
        'A tenant, team or project. Empty means everywhere.',
      ),
      field(
        'Expires',
        input('expiresAt', { type: 'datetime-local', max: '9999-12-30T00:00' }),
        `In ${times.resolvedOptions().timeZone} time. Empty means never.`,
      ),
    ],
    action: 'Assign',
    async submit(values) {
      const expiresAt = values.expiresAt ? new Date(values.expiresAt).toISOString() : null;
      const made = await post('assignments/add', { ...values, scope: values.scope || null, expiresAt });
      toast('Assigned ', named(made.itemName), ' to user ', named(made.userId), inScope(made.scope));
      return made;
    },
  });
}

function revoke({ itemName, userId, scope, expired }) {
  const loss = [
    'The user loses ',
    named(itemName),
    ' and all that it contains',
    inScope(scope),
    ', unless they have it in another way.',
  ];
  return ask({
    title: ['Revoke ', named(itemName), ' from user ', named(userId), '?'],
    body: h('p', {}, expired ? 'It has expired already, so the user loses nothing.' : loss),
    action: 'Revoke',
    danger: true,
    async submit() {
      const answer = await post('assignments/remove', { item: itemName, userId, scope });
      toast('Revoked ', named(itemName), ' from user ', named(userId), inScope(scope));
      return answer;
    },
  });
}

/** A paged list with its Assign button. `prefill()` gives the values with which that button's dialog starts. */
export function assignmentList({ limit, empty, prefill, onPage }) {
  const add = button('Assign', async () => (await assign(prefill())) && list.load(), { class: 'solid' });

  async function remove(row) {
    if (!(await revoke(row))) return;
    add.focus({ preventScroll: true });
    await list.load();
  }

  const cells = (row) => [
    [
      h('a', { href: hrefOf('assignments', { userId: row.userId }) }, named(row.userId)),
      row.userId === context.userId && badge('you'),
    ],
    itemLink(row.itemName),
    row.scope === null ? muted('everywhere') : named(row.scope),
    row.expiresAt === null ? muted('never') : [time(new Date(row.expiresAt)), row.expired && badge('expired', 'bad')],
    row.createdAt === null ? '' : muted(time(new Date(row.createdAt * 1000))),
    button('Revoke', () => remove(row), {
      class: 'quiet danger',
      'aria-label': `Revoke ${row.itemName} from user ${row.userId}${row.scope === null ? '' : ` in ${row.scope}`}`,
    }),
  ];
  const headings = ['User', 'Has', 'Scope', 'Expires', 'Assigned', h('span', { class: 'unseen' }, 'Action')];
  const render = (rows) => table(headings, rows.map(cells));
  const list = pagedList({ source: 'assignments', label: 'assignments', limit, empty, render, onPage });
  return { ...list, add };
}
