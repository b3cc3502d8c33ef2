import { get, latestOnly } from './api.js';
import { h, show } from './dom.js';
import { button, number, problem } from './widgets.js';

/** One page at a time of a list of the API. `load(query)` starts at the top; `load()` reads the same page again. */
export function pagedList({ source, limit, label, empty, render, onPage }) {
  let [query, offset] = [{}, 0];
  const body = h('div', { class: 'rows' });
  const range = h('span', { class: 'muted', 'aria-live': 'polite' });
  const [previous, next] = [turner('Previous', -limit), turner('Next', limit)];
  const pager = h('nav', { class: 'pager', 'aria-label': `Pages of ${label}`, hidden: true }, range, previous, next);

  const read = latestOnly(
    async () => ({ start: offset, ...(await get(source, { ...query, offset, limit })) }),
    (page) => {
      const { start, total, rows } = page;
      if (rows.length === 0 && start > 0) {
        offset = Math.max(0, Math.min(start - limit, (Math.ceil(total / limit) - 1) * limit));
        return read();
      }
      show(body, rows.length > 0 ? render(rows) : h('p', { class: 'empty' }, empty));
      range.textContent = `${number(start + 1)}–${number(start + rows.length)} of ${number(total)}`;
      pager.hidden = total <= limit;
      // Not `disabled`, which would drop the keyboard's focus on the last page.
      previous.ariaDisabled = String(start === 0);
      next.ariaDisabled = String(start + limit >= total);
      onPage?.(page);
    },
    (error) => {
      show(
        body,
        problem(error),
        button('Try again', () => read()),
      );
      pager.hidden = true;
    },
  );

  function turner(text, step) {
    return button(text, async ({ currentTarget }) => {
      if (currentTarget.ariaDisabled === 'true') return;
      offset = Math.max(0, offset + step);
      await read();
      body.scrollTop = 0;
    });
  }

  function load(newQuery) {
    if (newQuery) [query, offset] = [newQuery, 0];
    return read();
  }

  return { element: h('div', { class: 'paged' }, body, pager), load };
}
