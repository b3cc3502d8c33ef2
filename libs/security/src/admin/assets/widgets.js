// Small pieces that every view uses.
import { itemHref } from './address.js';
import { get, latestOnly } from './api.js';
import { h, show } from './dom.js';

export const number = (count) => count.toLocaleString('en');
export const plural = (count, noun) => `${number(count)} ${noun}${count === 1 ? '' : 's'}`;

/** A name keeps its spaces, and its direction does not leak into the text around it. */
export const named = (name) => h('bdi', { class: 'name' }, name);
export const itemLink = (name) => h('a', { href: itemHref(name) }, named(name));
export const badge = (text, kind = text) => h('span', { class: `badge ${kind}` }, text);
export const typeMark = (type) => h('span', { class: `mark ${type}`, role: 'img', 'aria-label': type, title: type });
export const muted = (text) => h('span', { class: 'muted' }, text);
export const problem = (error) => h('p', { class: 'problem', role: 'alert' }, error.message);
export const joined = (parts, separator) => parts.map((part, index) => (index > 0 ? [separator, part] : part));

export const button = (text, onclick, attributes = {}) => h('button', { type: 'button', onclick, ...attributes }, text);

export const input = (name, attributes = {}) =>
  h('input', { name, autocomplete: 'off', spellcheck: 'false', ...attributes });

/** For what is about to be stored. A pasted space would make an id that looks right and is nobody's. */
export const UNPADDED = { pattern: '\\S(.*\\S)?', title: 'No space at the start or the end.' };

export const select = (name, choices, chosen) =>
  h(
    'select',
    { name },
    choices.map(([value, text]) => h('option', { value, selected: value === chosen }, text)),
  );

let lastId = 0;

export function field(label, control, hint) {
  const id = `field-${++lastId}`;
  const element = control.querySelector('input') ?? control;
  element.id = id;
  if (hint) element.setAttribute('aria-describedby', `${id}-hint`);
  return h(
    'div',
    { class: 'field' },
    h('label', { for: id }, label),
    control,
    hint && h('small', { id: `${id}-hint` }, hint),
  );
}

/** An input that suggests items as one types. */
export function itemInput(name, { type, ...attributes } = {}) {
  const list = h('datalist', { id: `items-${++lastId}` });
  const control = input(name, { list: list.id, ...attributes });
  const suggest = latestOnly(
    () => get('items', { search: control.value, type, limit: 20 }),
    ({ rows }) =>
      show(
        list,
        rows.map((item) => h('option', { value: item.name }, item.description ?? item.type)),
      ),
    () => show(list),
  );
  control.addEventListener('input', debounced(suggest));
  control.addEventListener('focus', suggest);
  return h('span', {}, control, list);
}

export const valuesOf = (form) => Object.fromEntries(new FormData(form));

/** A form that reports its values whenever they change. */
export function filters(onChange, ...children) {
  const report = () => form.isConnected && onChange(valuesOf(form));
  const onsubmit = (event) => {
    event.preventDefault();
    report();
  };
  const form = h('form', { class: 'filters', role: 'search', oninput: debounced(report), onsubmit }, children);
  return form;
}

export const table = (headings, rows) =>
  h(
    'table',
    {},
    h(
      'thead',
      {},
      h(
        'tr',
        {},
        headings.map((heading) => h('th', { scope: 'col' }, heading)),
      ),
    ),
    h(
      'tbody',
      {},
      rows.map((cells) =>
        h(
          'tr',
          {},
          cells.map((cell) => h('td', {}, cell)),
        ),
      ),
    ),
  );

export const card = (title, action, ...children) =>
  h('section', { class: 'card' }, h('header', {}, h('h2', {}, title), action), children);

let toastTimer;

export function toast(...text) {
  const element = show(document.getElementById('toast'), text);
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => show(element), 5000);
}

function debounced(work) {
  let timer;
  return () => {
    clearTimeout(timer);
    timer = setTimeout(work, 120);
  };
}
