// Shows users by name and finds them by it, where the app gives names. The id is always shown too: names can be alike.
/** @import { Attributes } from './dom.js' */
import { hrefOf } from './address.js';
import { context, get, userNames } from './api.js';
import { h } from './dom.js';
import { field, input, suggestingInput } from './fields.js';
import { badge, muted, named } from './widgets.js';

/** For a sentence. */
export function userInText(/** @type {string} */ id, noun = 'user') {
  const name = userNames.get(id);
  return name === undefined ? [noun, ' ', named(id)] : [named(name), ' (', named(id), ')'];
}

/** For a table. It leads to the user's assignments. */
export function userLink(/** @type {string} */ id) {
  const name = userNames.get(id);
  return [
    h('a', { href: hrefOf('assignments', { userId: id }) }, named(name ?? id)),
    name !== undefined && [' ', muted(['(', named(id), ')'])],
    id === context.userId && badge('you'),
  ];
}

const search = async (/** @type {string} */ text) =>
  context.users && text.trim() !== '' ? (await get('users', { search: text })).users : [];

/**
 * Choosing a suggestion fills in the id.
 * @param {string} label
 * @param {string} name
 * @param {Attributes} attributes
 */
export function userField(label, name, attributes) {
  if (!context.users) return field(label === 'User' ? 'User id' : label, input(name, attributes));
  const control = suggestingInput(name, { placeholder: 'Name or id', ...attributes }, async (typed) =>
    (await search(typed)).map((user) => [user.id, user.name]),
  );
  return field(label, control);
}

/** For a filter or a question: the id of the one user who has this name, or else the text as an id. */
export async function userIdFor(/** @type {string | undefined} */ text) {
  if (!text || userNames.has(text)) return text;
  const found = await search(text).catch(() => []);
  const same = found.filter(({ name }) => name.toLowerCase() === text.trim().toLowerCase());
  return same.length === 1 && !userNames.has(text) ? same[0]?.id : text;
}

/** For a change, which must not guess: users choose their names, and one could take another's name or id for it. */
export async function refuseName(/** @type {string} */ text) {
  const [match] = userNames.has(text) ? [] : await search(text).catch(() => []);
  if (!match) return;
  // The answer brings the name of the user who has this id, if there is one.
  await get('permissions', { userId: text, limit: 1 }).catch(() => undefined);
  if (userNames.has(text)) return;
  throw new Error(`That is a name, not an id. Choose the user from the list: the id of ${match.name} is ${match.id}.`);
}
