/** @import { State } from './address.js' */
/** @import { Child } from './dom.js' */
import { h, show } from './dom.js';
import { valuesOf } from './fields.js';
import { button, problem } from './widgets.js';

/**
 * @template Result
 * @typedef {{ title: Child, body: Child, action: string, danger?: boolean, submit(values: State): Promise<Result> }} Question
 */

/**
 * `openDialog`, unless one is open: a double click must not ask twice.
 * @type {typeof openDialog}
 */
export const ask = (question) =>
  document.querySelector('dialog[open]') ? Promise.resolve(undefined) : openDialog(question);

/**
 * Asks in a modal dialog, and calls `submit` with the form's values. If that fails, the dialog stays, with the reason
 * and with what was typed. Resolves to the result of `submit`, or to `undefined` if the user backs out.
 * @template Result
 * @param {Question<Result>} question
 * @returns {Promise<Result | undefined>}
 */
export function openDialog({ title, body, action, danger = false, submit }) {
  const titleId = `dialog-title-${document.querySelectorAll('dialog').length}`;
  /** @type {Result | undefined} */
  let result;
  let isBusy = false;
  const failure = h('div');
  /** @type {HTMLElement} */
  const cancel = button('Cancel', () => isBusy || dialog.close(), { autofocus: danger });
  const confirm = h('button', { class: danger ? 'danger solid' : 'solid' }, action);
  const form = h(
    'form',
    { onsubmit },
    h('h2', { id: titleId }, title),
    body,
    failure,
    h('footer', {}, cancel, confirm),
  );
  const oncancel = (/** @type {Event} */ event) => isBusy && event.preventDefault();
  const dialog = h('dialog', { 'aria-labelledby': titleId, oncancel }, form);

  /** @type {(event: Event) => Promise<void>} */
  async function onsubmit(event) {
    event.preventDefault();
    if (isBusy) return;
    confirm.ariaDisabled = String((isBusy = true));
    show(failure);
    try {
      result = await submit(valuesOf(form));
      dialog.close();
    } catch (error) {
      show(failure, problem(error));
    }
    confirm.ariaDisabled = String((isBusy = false));
  }

  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.addEventListener('close', () => {
      dialog.remove();
      resolve(result);
    });
  });
}
