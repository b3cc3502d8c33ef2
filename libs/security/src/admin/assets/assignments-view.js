/** @import { View } from './main.js' */
import { remember } from './address.js';
import { assignmentList } from './assignments.js';
import { h, show } from './dom.js';
import { field, filters, input, valuesOf } from './fields.js';
import { itemInput } from './item-input.js';
import { userField } from './users.js';
import { muted, number, page } from './widgets.js';

/**
 * All assignments, by user, item or scope.
 * @type {View}
 */
export function assignmentsView({ userId, item, scope }) {
  const count = muted();
  const list = assignmentList({
    limit: 25,
    empty: 'No assignment matches. The filters take whole values, not parts.',
    prefill: () => valuesOf(form),
    onPage: ({ total }) => show(count, `${number(total)} found`),
  });
  /** @type {HTMLFormElement} */
  const form = filters(
    (values) => {
      remember('assignments', values);
      list.load(values);
    },
    userField('User', 'userId', { value: userId }),
    field('Role or permission', itemInput('item', { value: item })),
    field('Scope', input('scope', { value: scope })),
  );
  list.load({ userId, item, scope });
  const beside = [count, h('div', { class: 'actions' }, list.add)];
  return { element: page('Assignments', beside, h('section', { class: 'card' }, form, list.element)) };
}
