import { hrefOf, remember } from './address.js';
import { latestOnly, post, context } from './api.js';
import { h, show } from './dom.js';
import { drawGraph } from './graph.js';
import { card, field, input, itemInput, itemLink, joined, muted, named, problem, valuesOf } from './widgets.js';

function parsed(label, text) {
  try {
    return text.trim() === '' ? undefined : JSON.parse(text);
  } catch (error) {
    throw new Error(`${label} is not valid JSON. ${error.message}`, { cause: error });
  }
}

const explain = ({ userId, item, scope, params, identity }) =>
  post('explain', {
    userId: userId || null,
    item,
    scope: scope || null,
    params: parsed('Params', params),
    identity: parsed('Identity', identity),
  });

function why({ reason, path, refusals }, { item }) {
  if (reason === 'unknown-item') return ['There is no role or permission named ', named(item), '.'];
  if (reason === 'not-held') return 'They hold neither the item nor anything that contains it.';
  if (reason === 'rule-refused') {
    const rules = refusals.map(({ itemName, ruleName }) => [named(ruleName), ' on ', itemLink(itemName)]);
    return ['A rule refuses every path: ', joined(rules, ', '), '.'];
  }
  const [held, ...below] = path.toReversed().map(itemLink);
  const chain = below.length > 0 && [', which contains ', joined(below, ' → ')];
  return [reason === 'assigned' ? 'They are assigned ' : 'They have the default role ', held, chain, '.'];
}

function answer(explanation, question) {
  const { allowed, path, refusals, graph } = explanation;
  const { userId, item, scope } = question;
  const who = userId ? h('a', { href: hrefOf('assignments', { userId }) }, 'User ', named(userId)) : 'A guest';
  const refused = refusals.map(({ itemName }) => itemName);
  return [
    h(
      'div',
      { class: `verdict ${allowed ? 'good' : 'bad'}` },
      h('strong', {}, allowed ? 'Allowed' : 'Denied'),
      h(
        'p',
        {},
        who,
        allowed ? ' has ' : ' does not have ',
        named(item),
        scope && [' in ', named(scope)],
        '. ',
        why(explanation, question),
      ),
    ),
    graph.nodes.length > 0 &&
      card(
        'Paths',
        muted(allowed ? 'The granting path is lit' : 'What could grant it'),
        drawGraph(graph, { centre: item, path, refused }),
      ),
  ];
}

/** Asks whether a user has an item, and shows why. */
export function checkView({ userId, item, scope }) {
  const result = h('div', { class: 'stack', 'aria-live': 'polite' });
  const check = latestOnly(
    explain,
    (explanation, question) => {
      extras.open ||= explanation.reason === 'rule-refused';
      show(result, answer(explanation, question));
    },
    (error) => {
      extras.open ||= error.code === 'ADMIN_RULE_FAILED';
      show(result, problem(error));
    },
  );
  const json = (name, placeholder) => h('textarea', { name, placeholder, rows: 2, class: 'code', spellcheck: 'false' });
  const extras = h(
    'details',
    {},
    h('summary', {}, 'What the rules get to see'),
    h(
      'div',
      { class: 'pair' },
      field('Params', json('params', '{ "post": { "authorId": 2 } }'), 'As JSON.'),
      field(
        'Identity',
        json('identity', '{ "id": 2, "plan": "pro" }'),
        `As JSON. If you ask about yourself (${context.userId}), yours is used.`,
      ),
    ),
  );

  function onsubmit(event) {
    event.preventDefault();
    const question = valuesOf(form);
    remember('check', { userId: question.userId, item: question.item, scope: question.scope });
    check(question);
  }

  const fields = [
    field('User id', input('userId', { value: userId, placeholder: 'Empty for a guest' })),
    field('Role or permission', itemInput('item', { value: item, required: true })),
    field('Scope', input('scope', { value: scope, placeholder: 'Optional' })),
    h('button', { class: 'solid' }, 'Check'),
  ];
  const form = h('form', { class: 'card', onsubmit }, h('div', { class: 'filters' }, fields), extras);
  const header = h('header', { class: 'title' }, h('h1', {}, 'Check access'), muted('Can this user do that, and why?'));
  return { element: h('div', { class: 'page' }, header, form, result) };
}
