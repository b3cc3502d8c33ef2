// The table of assignments, and the dialogs that make and revoke them.
/** @import { Gets, RowOf } from '../page/api.interface.js' */
/** @import { State } from './address.js' */
import { context, get, post, shownTenant } from './api.js';
import { ask } from './dialog.js';
import { h } from './dom.js';
import { field, input, UNPADDED } from './fields.js';
import { impactOf } from './impact.js';
import { itemInput } from './item-input.js';
import { pagedList } from './paged-list.js';
import { inScope, pathName, pathOf } from './scopes.js';
import { refuseName, userField, userIdFor, userInText, userLink } from './users.js';
import { badge, button, itemLink, muted, named, table, time, timeZone, toast } from './widgets.js';

/** @typedef {RowOf<'assignments'>} Assignment */

/** @param {State} given */
function assign({ item, userId, scope }) {
  const scopeHint = shownTenant()
    ? 'A project or record of the tenant. Empty means the whole tenant.'
    : 'A tenant, team or project. Empty means everywhere.';
  return ask({
    title: 'Assign to a user',
    body: [
      field('Role or permission', itemInput('item', { value: item, required: true })),
      userField('User', 'userId', { value: userId, required: true, autofocus: Boolean(item), ...UNPADDED }),
      !context.isConfined && field('Scope', input('scope', { value: scope, ...UNPADDED }), scopeHint),
      field(
        'Expires',
        input('expiresAt', { type: 'datetime-local', max: '9999-12-30T00:00' }),
        `In ${timeZone} time. Empty means never.`,
      ),
    ],
    action: 'Assign',
    async submit(values) {
      await refuseName(values.userId ?? '');
      const expiresAt = values.expiresAt ? new Date(values.expiresAt).toISOString() : null;
      const made = await post('assignments/add', { ...values, scope: values.scope || null, expiresAt });
      toast('Assigned ', named(made.itemName), ' to ', userInText(made.userId), inScope(made));
      return made;
    },
  });
}

/** @param {Assignment} row */
function revoke(row) {
  const { itemName, userId, scope, tenant, expired } = row;
  // Without its tenant, the scope "project:9" would mean every tenant's.
  const [body, query] = [{ item: itemName, userId, scope }, tenant === undefined ? {} : { tenant }];
  const what = () => [named(itemName), ' from ', userInText(userId), inScope(row)];
  return ask({
    title: ['Revoke ', what(), '?'],
    body: expired
      ? h('p', {}, 'It has expired already, so the user loses nothing.')
      : impactOf('assignments/remove', body, query),
    action: 'Revoke',
    danger: true,
    async submit() {
      const answer = await post('assignments/remove', body, query);
      toast('Revoked ', what());
      return answer;
    },
  });
}

/**
 * A paged list with its Assign button.
 * @param {object} options
 * @param {number} options.limit
 * @param {string} options.empty
 * @param {() => State} options.prefill The values with which that button's dialog starts.
 * @param {(page: Gets['assignments']) => unknown} options.onPage
 */
export function assignmentList({ limit, empty, prefill, onPage }) {
  /** @type {HTMLElement} */
  const add = button('Assign', async () => (await assign(prefill())) && list.load(), { class: 'solid' });

  /** @type {(row: Assignment) => Promise<void>} */
  async function remove(row) {
    if (!(await revoke(row))) return;
    add.focus({ preventScroll: true });
    await list.load();
  }

  /** @param {Assignment} row */
  function cells(row) {
    const { itemName, userId, tenant, tenantRole, expiresAt, createdAt } = row;
    const path = pathOf(row).join(' › ');
    return [
      userLink(userId),
      itemLink(itemName, tenantRole && !context.isConfined ? { tenant } : {}),
      path ? pathName(row) : muted(row.scope === null ? 'everywhere' : 'whole tenant'),
      expiresAt === null ? muted('never') : [time(expiresAt), row.expired && badge('expired', 'bad')],
      createdAt !== null && muted(time(createdAt * 1000)),
      button('Revoke', () => remove(row), {
        class: 'quiet danger',
        'aria-label': `Revoke ${itemName} from user ${userId}${path && ` in ${path}`}`,
      }),
    ];
  }

  const list = pagedList(
    async (range, query) => get('assignments', { ...query, ...range, userId: await userIdFor(query.userId) }),
    {
      label: 'assignments',
      limit,
      empty,
      render: (rows) => table(['User', 'Has', 'Scope', 'Expires', 'Assigned', ''], rows.map(cells)),
      onPage,
    },
  );
  return { ...list, add };
}
