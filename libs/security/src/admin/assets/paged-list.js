/** @import { State } from './address.js' */
/** @import { Range } from './api.js' */
/** @import { Child } from './dom.js' */
import { h, show } from './dom.js';
import { latestOnly } from './timing.js';
import { button, number, problem } from './widgets.js';

/**
 * One page at a time of a list of the API. `load(query)` starts at the top; `load()` reads the same page again.
 * @template {{ rows: unknown[], total?: number, hasMore?: boolean }} Page
 * @param {(range: Range, query: State) => Promise<Page>} read
 * @param {object} list
 * @param {number} list.limit
 * @param {string} list.label
 * @param {string} list.empty
 * @param {(rows: Page['rows']) => Child} list.render
 * @param {(page: Page) => unknown} [list.onPage]
 */
export function pagedList(read, { limit, label, empty, render, onPage }) {
  /** @type {State} */
  let query = {};
  let offset = 0;
  const body = h('div', { class: 'rows' }, h('p', { class: 'empty' }, 'Loading…'));
  const range = h('span', { class: 'muted', 'aria-live': 'polite' });
  const [previous, next] = [turner('Previous', -limit), turner('Next', limit)];
  const pager = h('nav', { class: 'pager', 'aria-label': `Pages of ${label}`, hidden: true }, range, previous, next);

  /** @type {(start: number) => Promise<void>} */
  const turnTo = latestOnly(
    (start) => read({ offset: (offset = start), limit }, query),
    (page, start) => {
      const { rows, total, hasMore = start + limit < (total ?? 0) } = page;
      if (rows.length === 0 && start > 0)
        return turnTo(Math.max(0, Math.min(start - limit, (Math.ceil((total ?? start) / limit) - 1) * limit)));
      show(body, rows.length > 0 ? render(rows) : h('p', { class: 'empty' }, empty));
      show(range, `${number(start + 1)}–${number(start + rows.length)}`, total !== undefined && ` of ${number(total)}`);
      pager.hidden = start === 0 && !hasMore;
      // Not `disabled`, which would drop the keyboard's focus on the last page.
      previous.ariaDisabled = String(start === 0);
      next.ariaDisabled = String(!hasMore);
      return onPage?.(page);
    },
    (error) => {
      show(
        body,
        problem(error),
        button('Try again', () => turnTo(offset)),
      );
      pager.hidden = true;
    },
  );

  /** @type {(text: string, step: number) => HTMLElement} */
  function turner(text, step) {
    const element = button(text, async () => {
      if (element.ariaDisabled === 'true') return;
      await turnTo(Math.max(0, offset + step));
      body.scrollTop = 0;
    });
    return element;
  }

  /** @param {State} [newQuery] */
  function load(newQuery) {
    query = newQuery ?? query;
    return turnTo(newQuery ? 0 : offset);
  }

  return { element: h('div', { class: 'paged' }, body, pager), load };
}
