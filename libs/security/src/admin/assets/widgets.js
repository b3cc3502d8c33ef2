// Small pieces that every view uses.
/** @import { State } from './address.js' */
/** @import { Attributes, Child } from './dom.js' */
import { itemHref } from './address.js';
import { byId, h, show } from './dom.js';

export const number = (/** @type {number} */ count) => count.toLocaleString('en');

/** @type {(count: number, noun: string) => string} */
export const plural = (count, noun) => `${number(count)} ${noun}${count === 1 ? '' : 's'}`;

/** A name keeps its spaces, and its direction does not leak into the text around it. */
export const named = (/** @type {string} */ name) => h('bdi', { class: 'name' }, name);

/** @type {(name: string, state?: State) => HTMLElement} */
export const itemLink = (name, state) => h('a', { href: itemHref(name, state) }, named(name));

/** @type {(text: Child, kind?: string) => HTMLElement} */
export const badge = (text, kind = 'plain') => h('span', { class: `badge ${kind}` }, text);

/** @param {string} type */
export const typeMark = (type) => h('span', { class: `mark ${type}`, role: 'img', 'aria-label': type, title: type });

/** @param {Child} [text] */
export const muted = (text) => h('span', { class: 'muted' }, text);

export const messageOf = (/** @type {unknown} */ error) => (error instanceof Error ? error.message : String(error));

export const problem = (/** @type {unknown} */ error) => h('p', { class: 'problem', role: 'alert' }, messageOf(error));

/** @type {(parts: Child[], separator: string) => Child[]} */
export const joined = (parts, separator) => parts.map((part, index) => (index > 0 ? [separator, part] : part));

/** @type {(shown: Child[], total: number) => Child} */
export const some = (shown, total) => [
  joined(shown, ', '),
  total > shown.length && ` and ${number(total - shown.length)} more`,
];

/** @type {(text: Child, onclick: (event: MouseEvent) => unknown, attributes?: Attributes) => HTMLButtonElement} */
export const button = (text, onclick, attributes = {}) => h('button', { type: 'button', onclick, ...attributes }, text);

const times = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'short' });
export const { timeZone } = times.resolvedOptions();

/** @param {string | number} moment */
export const time = (moment) => h('time', { datetime: new Date(moment).toISOString() }, times.format(new Date(moment)));

/**
 * Each cell carries its heading, which a phone shows beside it. An empty heading is that of a row's button.
 * @param {string[]} headings
 * @param {Child[][]} rows
 */
export function table(headings, rows) {
  const head = headings.map((text) => h('th', { scope: 'col' }, text || h('span', { class: 'unseen' }, 'Action')));
  /** @type {(cell: Child, column: number) => Child} */
  const toCell = (cell, column) => h('td', { 'data-label': headings[column] }, h('div', {}, cell));
  const body = rows.map((cells) => h('tr', {}, cells.map(toCell)));
  return h('table', {}, h('thead', {}, h('tr', {}, head)), h('tbody', {}, body));
}

/** @type {(title: Child, action: Child, ...children: Child[]) => HTMLElement} */
export const card = (title, action, ...children) =>
  h('section', { class: 'card' }, h('header', {}, h('h2', {}, title), action), children);

/** @type {(title: string, beside: Child, ...children: Child[]) => HTMLElement} */
export const page = (title, beside, ...children) =>
  h('div', { class: 'page' }, h('header', { class: 'title' }, h('h1', {}, title), beside), children);

/** @type {ReturnType<typeof setTimeout> | undefined} */
let toastTimer;

/** @param {Child[]} text */
export function toast(...text) {
  const element = show(byId('toast'), text);
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => show(element), 5000);
}
