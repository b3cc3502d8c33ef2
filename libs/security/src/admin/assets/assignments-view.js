import { remember } from './address.js';
import { assignmentList } from './assignments.js';
import { h } from './dom.js';
import { field, filters, input, itemInput, muted, number, valuesOf } from './widgets.js';

/** All assignments, by user, item or scope. */
export function assignmentsView({ userId, item, scope }) {
  const count = muted();
  const list = assignmentList({
    limit: 25,
    empty: 'No assignment matches. The filters take whole values, not parts.',
    prefill: () => valuesOf(form),
    onPage: ({ total }) => (count.textContent = `${number(total)} found`),
  });
  const form = filters(
    (values) => {
      remember('assignments', values);
      list.load(values);
    },
    field('User id', input('userId', { value: userId })),
    field('Role or permission', itemInput('item', { value: item })),
    field('Scope', input('scope', { value: scope })),
  );
  list.load({ userId, item, scope });
  const header = h(
    'header',
    { class: 'title' },
    h('h1', {}, 'Assignments'),
    count,
    h('div', { class: 'actions' }, list.add),
  );
  return { element: h('div', { class: 'page' }, header, h('section', { class: 'card' }, form, list.element)) };
}
