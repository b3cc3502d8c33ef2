/** @import { RowOf } from '../page/api.interface.js' */
/** @import { State } from './address.js' */
/** @import { View } from './main.js' */
import { remember } from './address.js';
import { codeOf, context, get, post } from './api.js';
import { h, show } from './dom.js';
import { field, input, valuesOf } from './fields.js';
import { itemInput } from './item-input.js';
import { pagedList } from './paged-list.js';
import { latestOnly } from './timing.js';
import { userField, userIdFor, userInText } from './users.js';
import { verdict } from './verdict.js';
import { badge, card, itemLink, joined, messageOf, muted, named, page, problem, table } from './widgets.js';

/** @type {(label: string, text?: string) => unknown} */
function parsed(label, text = '') {
  try {
    return text.trim() === '' ? undefined : JSON.parse(text);
  } catch (error) {
    throw new Error(`${label} is not valid JSON. ${messageOf(error)}`, { cause: error });
  }
}

/** @param {RowOf<'permissions'>} permission */
const cells = ({ name, always, rules }) => [
  itemLink(name),
  always ? badge('always', 'good') : [badge('on a condition', 'rule'), ' ', muted(joined(rules.map(named), ', '))],
];

/** @param {State} question */
async function permissionsOf({ userId, scope }) {
  const list = pagedList((range) => get('permissions', { userId, scope, ...range }), {
    label: 'permissions',
    limit: 50,
    empty: 'They have no permission here.',
    render: (rows) => table(['Permission', 'Granted'], rows.map(cells)),
  });
  await list.load();
  return card(['Permissions of ', userId ? userInText(userId) : 'a guest'], null, list.element);
}

/** @param {State} question */
async function answerTo({ item, scope, params, identity, ...question }) {
  const userId = await userIdFor(question.userId);
  if (!item) return { content: await permissionsOf({ userId, scope }), isRefused: false };
  const explanation = await post('explain', {
    userId: userId || null,
    item,
    scope: scope || null,
    params: parsed('Params', params),
    identity: parsed('Identity', identity),
  });
  return { content: verdict(explanation, { userId, item, scope }), isRefused: explanation.reason === 'rule-refused' };
}

function ruleInputs() {
  /** @type {(name: string, placeholder: string) => HTMLElement} */
  const json = (name, placeholder) => h('textarea', { name, placeholder, rows: 2, class: 'code', spellcheck: 'false' });
  const identityHint = `As JSON. If you ask about yourself (${context.userId}), yours is used.`;
  return h(
    'details',
    {},
    h('summary', {}, 'What the rules get to see'),
    h(
      'div',
      { class: 'pair' },
      field('Params', json('params', '{ "post": { "authorId": 2 } }'), 'As JSON.'),
      field('Identity', json('identity', '{ "id": 2, "plan": "pro" }'), identityHint),
    ),
  );
}

/**
 * Lists a user's permissions or, for an operator, says whether they have one item and why.
 * @type {View}
 */
export function checkView({ userId, item, scope }) {
  const result = h('div', { class: 'stack', 'aria-live': 'polite' });
  const extras = ruleInputs();
  const check = latestOnly(
    answerTo,
    ({ content, isRefused }) => {
      extras.open ||= isRefused;
      show(result, content);
    },
    (error) => {
      extras.open ||= codeOf(error) === 'ADMIN_RULE_FAILED';
      show(result, problem(error));
    },
  );

  /** @type {(event: Event) => void} */
  function onsubmit(event) {
    event.preventDefault();
    const question = valuesOf(form);
    remember('check', { userId: question.userId, item: question.item, scope: question.scope });
    check(question);
  }

  const fields = [
    userField('User', 'userId', { value: userId, placeholder: 'Empty for a guest' }),
    !context.isConfined && [
      field('Role or permission', itemInput('item', { value: item, placeholder: 'Empty to list all' })),
      field('Scope', input('scope', { value: scope, placeholder: 'Optional' })),
    ],
    h('button', { class: 'solid' }, 'Check'),
  ];
  const form = h(
    'form',
    { class: 'card', onsubmit },
    h('div', { class: 'filters' }, fields),
    !context.isConfined && extras,
  );
  // A link must not run the app's rules, and a list of permissions runs none.
  if (userId && !item) check(valuesOf(form));
  const purpose = context.isConfined ? 'What can this user do here?' : 'Can this user do that, and why?';
  return { element: page('Check access', muted(purpose), form, result) };
}
