// The dialogs that make and edit items and links. Each resolves to the API's answer, or to `undefined` if cancelled.
/** @import { Gets } from '../page/api.interface.js' */
/** @import { Choice } from './fields.js' */
import { context, post, shownTenant } from './api.js';
import { ask } from './dialog.js';
import { h } from './dom.js';
import { field, input, select, UNPADDED } from './fields.js';
import { itemInput } from './item-input.js';
import { named, toast } from './widgets.js';

/** @typedef {Gets['item']} Item */
/** @typedef {'parent' | 'child'} Side What the other item is to this one. */

/** @type {Choice[]} */
const TYPES = [
  ['role', 'Role'],
  ['permission', 'Permission'],
];

/** @param {Partial<Omit<Item, 'type'>> & { type?: string }} item */
function itemFields({ name, type, description, ruleName, counts, heldBy = [] }) {
  const isShared = shownTenant() === undefined;
  /** @type {Choice[]} */
  const rules = [...new Set(['', ...context.rules, ruleName ?? ''])].map((rule) => [rule, rule || 'None']);
  const isNamedInCode = Boolean(counts?.routes) || heldBy.length > 0;
  return [
    (isShared || name === undefined) &&
      field(
        'Name',
        input('name', { value: name, required: true, ...(name === undefined && UNPADDED) }),
        isShared
          ? isNamedInCode && 'The app’s code uses this name, and will not follow a new one.'
          : 'It cannot be changed later.',
      ),
    isShared && field('Type', select('type', TYPES, type)),
    field('Description', h('textarea', { name: 'description', rows: 2 }, description)),
    isShared && field('Rule', select('ruleName', rules, ruleName), 'The item counts only when its rule passes.'),
  ];
}

/** @param {[string, string | undefined][]} entries */
const emptyAsNull = (entries) => Object.fromEntries(entries.map(([key, value]) => [key, value || null]));

/** @param {string} [type] */
export const addItem = (type) =>
  ask({
    title: shownTenant() === undefined ? 'New role or permission' : 'New role',
    body: itemFields({ type }),
    action: 'Create',
    async submit(values) {
      const item = await post('items/add', { type: 'role', ...emptyAsNull(Object.entries(values)) });
      toast('Created ', named(item.name));
      return item;
    },
  });

/** @param {Item} item */
export function editItem(item) {
  const body = h('div', { class: 'stack' }, itemFields(item));
  // Only what was edited is sent: a control may have changed line breaks, and a colleague may have changed the rest.
  const controls = /** @type {NodeListOf<HTMLInputElement>} */ (body.querySelectorAll('[name]'));
  const before = new Map([...controls].map(({ name, value }) => [name, value]));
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

/**
 * @param {Item} item
 * @param {Side} side
 */
export function addLink(item, side) {
  // No permission contains a role, and within a tenant only its roles take children.
  const isRoleOnly = side === 'parent' && (item.type === 'role' || shownTenant() !== undefined);
  const type = isRoleOnly ? 'role' : side === 'child' && item.type === 'permission' ? 'permission' : undefined;
  const hint =
    side === 'child'
      ? ['Whoever has ', named(item.name), ' gets this too.']
      : ['Whoever has this gets ', named(item.name), ' too.'];
  return ask({
    title: [`Add a ${side} to `, named(item.name)],
    body: field(
      TYPES.find(([value]) => value === type)?.[1] ?? 'Role or permission',
      itemInput(side, { required: true }, type),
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
