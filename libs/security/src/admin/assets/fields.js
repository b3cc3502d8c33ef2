// The parts of forms.
/** @import { State } from './address.js' */
/** @import { Attributes, Child } from './dom.js' */
import { h, show } from './dom.js';
import { debounced, latestOnly } from './timing.js';

/** @typedef {readonly [value: string, text: string]} Choice */

/** @type {(name: string, attributes?: Attributes) => HTMLInputElement} */
export const input = (name, attributes = {}) =>
  h('input', { name, autocomplete: 'off', autocapitalize: 'off', spellcheck: 'false', ...attributes });

/** For what is about to be stored. A pasted space would make an id that looks right and is nobody's. */
export const UNPADDED = { pattern: '\\S(.*\\S)?', title: 'No space at the start or the end.' };

/** @type {(name: string, choices: readonly Choice[], chosen?: string | null) => HTMLSelectElement} */
export const select = (name, choices, chosen) =>
  h(
    'select',
    { name },
    choices.map(([value, text]) => h('option', { value, selected: value === chosen }, text)),
  );

let lastId = 0;

/**
 * @param {string} label
 * @param {HTMLElement} control
 * @param {Child} [hint]
 */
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

/**
 * An input that offers choices as one types.
 * @param {string} name
 * @param {Attributes} attributes
 * @param {(typed: string) => Promise<Choice[]>} find
 */
export function suggestingInput(name, attributes, find) {
  const list = h('datalist', { id: `choices-${++lastId}` });
  const control = input(name, { list: list.id, ...attributes });
  const suggest = latestOnly(
    () => find(control.value),
    (choices) =>
      show(
        list,
        choices.map(([value, text]) => h('option', { value }, text)),
      ),
    () => show(list),
  );
  control.addEventListener('input', debounced(suggest));
  control.addEventListener('focus', () => suggest());
  return h('span', {}, control, list);
}

/** @type {(form: HTMLFormElement) => State} */
export const valuesOf = (form) => Object.fromEntries([...new FormData(form)].map(([key, value]) => [key, `${value}`]));

/**
 * A form that reports its values whenever they change.
 * @param {(values: State) => unknown} onChange
 * @param {Child[]} children
 */
export function filters(onChange, ...children) {
  /** @type {() => unknown} */
  const report = () => form.isConnected && onChange(valuesOf(form));
  const onsubmit = (/** @type {Event} */ event) => {
    event.preventDefault();
    report();
  };
  const form = h('form', { class: 'filters', role: 'search', oninput: debounced(report), onsubmit }, children);
  return form;
}
