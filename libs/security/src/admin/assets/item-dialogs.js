// The dialogs that change items and links. Each resolves to the API's answer, or to `undefined` if it was cancelled.
import { get, post, context } from './api.js';
import { ask } from './dialog.js';
import { h } from './dom.js';
import { field, input, itemInput, joined, named, number, plural, select, toast, UNPADDED } from './widgets.js';

const TYPES = [
  ['role', 'Role'],
  ['permission', 'Permission'],
];
const NAMES_SHOWN = 5;

function itemFields({ name, type, description, ruleName, counts, heldBy }) {
  const rules = [...new Set([...context.rules, ruleName].filter(Boolean))].map((rule) => [rule, rule]);
  const isNamedInCode = counts?.routes > 0 || heldBy?.length > 0;
  return [
    field(
      'Name',
      input('name', { value: name, required: true, ...(name === undefined && UNPADDED) }),
      isNamedInCode && 'The app’s code uses this name, and will not follow a new one.',
    ),
    field('Type', select('type', TYPES, type)),
    field('Description', h('textarea', { name: 'description', rows: 2 }, description)),
    field('Rule', select('ruleName', [['', 'None'], ...rules], ruleName), 'The item counts only when its rule passes.'),
  ];
}

const emptyAsNull = (entries) => Object.fromEntries(entries.map(([key, value]) => [key, value || null]));

export const addItem = (type) =>
  ask({
    title: 'New role or permission',
    body: itemFields({ type }),
    action: 'Create',
    async submit(values) {
      const item = await post('items/add', emptyAsNull(Object.entries(values)));
      toast('Created ', named(item.name));
      return item;
    },
  });

export function editItem(item) {
  const body = h('div', { class: 'stack' }, itemFields(item));
  // Only what was edited is sent: a control may have changed line breaks, and a colleague may have changed the rest.
  const before = new Map([...body.querySelectorAll('[name]')].map(({ name, value }) => [name, value]));
  return ask({
    title: ['Edit ', named(item.name)],
    body,
    action: 'Save',
    async submit(values) {
      const changes = emptyAsNull(Object.entries(values).filter(([key, value]) => value !== before.get(key)));
      const saved = await post('items/update', { name: item.name, changes });
      toast('Saved ', named(saved.name));
      return saved;
    },
  });
}

function some({ total, rows }, nameOf = (row) => row.name) {
  const names = joined(
    rows.map((row) => named(nameOf(row))),
    ', ',
  );
  return [names, total > rows.length && ` and ${number(total - rows.length)} more`];
}

export async function removeItem(name) {
  const limit = NAMES_SHOWN;
  const [item, assignments, parents, children, routes] = await Promise.all([
    get('item', { name }),
    get('assignments', { item: name, limit }),
    get('items', { child: name, limit }),
    get('items', { parent: name, limit }),
    get('routes', { item: name, limit }),
  ]);
  const losses = [
    assignments.total > 0 && [
      plural(assignments.total, 'assignment'),
      ', to ',
      some(assignments, (row) => `user ${row.userId}`),
    ],
    parents.total > 0 && [plural(parents.total, 'link'), ' from ', some(parents)],
    children.total > 0 && [plural(children.total, 'link'), ' to ', some(children)],
  ].filter(Boolean);
  const warnings = [
    item.heldBy.length > 0 && `The app’s options give it to ${item.heldBy.join(' and ')}.`,
    routes.total > 0 && [
      `It is named by ${plural(routes.total, 'route')}: `,
      some(routes, (r) => `${r.method} ${r.path}`),
      '.',
    ],
  ].filter(Boolean);
  return ask({
    title: [`Remove the ${item.type} `, named(name), '?'],
    body: [
      h('p', {}, losses.length > 0 ? 'These go with it:' : 'It has no assignments and no links.'),
      losses.length > 0 &&
        h(
          'ul',
          {},
          losses.map((loss) => h('li', {}, loss)),
        ),
      warnings.map((warning) => h('p', { class: 'warning' }, warning)),
      h(
        'p',
        { class: 'muted' },
        parents.total + children.total > 0 && 'The linked items stay. ',
        'This cannot be undone.',
      ),
    ],
    action: 'Remove',
    danger: true,
    async submit() {
      const answer = await post('items/remove', { name });
      toast('Removed ', named(name));
      return answer;
    },
  });
}

/** `side` is what the other item becomes to this one: its `parent` or its `child`. */
export function addLink(item, side) {
  const type = { child: { permission: 'permission' }, parent: { role: 'role' } }[side][item.type];
  const hint =
    side === 'child'
      ? ['Whoever has ', named(item.name), ' gets this too.']
      : ['Whoever has this gets ', named(item.name), ' too.'];
  return ask({
    title: [`Add a ${side} to `, named(item.name)],
    body: field(
      TYPES.find(([value]) => value === type)?.[1] ?? 'Role or permission',
      itemInput(side, { type, required: true }),
      hint,
    ),
    action: 'Link',
    async submit(values) {
      const link = await post('links/add', { parent: item.name, child: item.name, ...values });
      toast(named(link.parent), ' now contains ', named(link.child));
      return link;
    },
  });
}

export const removeLink = ({ parent, child }) =>
  ask({
    title: ['Unlink ', named(child), ' from ', named(parent), '?'],
    body: h(
      'p',
      {},
      'Whoever has ',
      named(parent),
      ' loses ',
      named(child),
      ' and all that it contains, unless they have it in another way. Both items stay.',
    ),
    action: 'Unlink',
    danger: true,
    async submit() {
      const answer = await post('links/remove', { parent, child });
      toast(named(parent), ' no longer contains ', named(child));
      return answer;
    },
  });
