/** @import { View } from './main.js' */
import { hrefOf } from './address.js';
import { get } from './api.js';
import { h } from './dom.js';
import { field, input, UNPADDED } from './fields.js';
import { pagedList } from './paged-list.js';
import { muted, named, page } from './widgets.js';

/** @param {string} tenant */
const row = (tenant) =>
  h(
    'li',
    {},
    h('a', { href: hrefOf('items', { tenant }) }, named(tenant)),
    h(
      'span',
      { class: 'actions' },
      h('a', { href: hrefOf('assignments', { tenant }), 'aria-label': `Assignments of ${tenant}` }, 'Assignments'),
      h('a', { href: hrefOf('history', { tenant }), 'aria-label': `History of ${tenant}` }, 'History'),
    ),
  );

/**
 * The way from the whole policy into one tenant's part of it.
 * @type {View}
 */
export function tenantsView() {
  const list = pagedList((range) => get('tenants', range), {
    label: 'tenants',
    limit: 25,
    empty: 'No tenant has a role or an assignment yet.',
    render: (rows) => h('ul', { class: 'links' }, rows.map(row)),
  });
  const tenant = input('tenant', { required: true, ...UNPADDED });
  const onsubmit = (/** @type {Event} */ event) => {
    event.preventDefault();
    location.hash = hrefOf('items', { tenant: tenant.value });
  };
  const form = h(
    'form',
    { class: 'filters', onsubmit },
    field('Tenant id', tenant),
    h('button', { class: 'solid' }, 'Open'),
  );
  list.load();
  const purpose = muted('Open one to manage its own roles');
  return { element: page('Tenants', purpose, h('section', { class: 'card' }, form, list.element)) };
}
