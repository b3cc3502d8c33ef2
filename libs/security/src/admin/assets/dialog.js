import { h, show } from './dom.js';
import { button, problem, valuesOf } from './widgets.js';

/**
 * Asks in a modal dialog, and calls `submit` with the form's values. If that fails, the dialog stays, with the reason
 * and with what was typed. Resolves to the result of `submit`, or to `undefined` if the user backs out.
 */
export function ask({ title, body, action, danger = false, submit }) {
  // A double click must not ask twice.
  if (document.querySelector('dialog[open]')) return Promise.resolve(undefined);
  let result;
  let isBusy = false;
  const failure = h('div');
  const cancel = button('Cancel', () => isBusy || dialog.close(), { autofocus: danger });
  const confirm = h('button', { class: danger ? 'danger solid' : 'solid' }, action);
  const form = h(
    'form',
    { onsubmit },
    h('h2', { id: 'dialog-title' }, title),
    body,
    failure,
    h('footer', {}, cancel, confirm),
  );
  const oncancel = (event) => isBusy && event.preventDefault();
  const dialog = h('dialog', { 'aria-labelledby': 'dialog-title', oncancel }, form);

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
