/** @import { RowOf } from '../page/api.interface.js' */
/** @import { Choice } from './fields.js' */
/** @import { View } from './main.js' */
import { remember } from './address.js';
import { get } from './api.js';
import { h, show } from './dom.js';
import { field, filters, input, select } from './fields.js';
import { itemInput } from './item-input.js';
import { pagedList } from './paged-list.js';
import { badge, itemLink, joined, muted, number, page, table } from './widgets.js';

/** @typedef {RowOf<'routes'>} Route */
/** @typedef {Route['ruleLists'][number]['rules'][number]} Rule */

const ACCESS = { protected: 'good', open: 'plain', unprotected: 'bad', denied: 'rule' };
const CSRF = { checked: 'good', 'report-only': 'rule', skipped: 'rule', off: 'bad' };
const UNDECLARED = {
  open: 'anyone, on purpose',
  unprotected: 'nothing is declared',
  denied: 'nobody: nothing is declared',
};
/** @type {Rule} */
const NOBODY = { index: 0, allow: false, roles: [], verbs: [], ips: [], hasMatchCallback: false };
const SPECIAL = new Map([
  ['?', 'guests'],
  ['@', 'signed-in users'],
]);
const IGNORES_LIMIT = 'ignores limits';

/** @param {Rule} rule */
function describeRule({ allow, roles, verbs, ips, hasMatchCallback }) {
  const who = joined(
    roles.map((name) => SPECIAL.get(name) ?? itemLink(name)),
    ' or ',
  );
  return h(
    'li',
    {},
    h('b', { class: allow ? 'allow' : 'deny' }, allow ? 'allow ' : 'deny '),
    who.length > 0 ? who : 'anyone',
    verbs.length > 0 && ` by ${verbs.join(', ')}`,
    ips.length > 0 && ` from ${ips.join(', ')}`,
    hasMatchCallback && ' if a callback agrees',
  );
}

/** @param {Route} route */
const requirements = ({ access, permissions, ruleLists, otherGuards }) => [
  access !== 'protected' && muted(UNDECLARED[access]),
  permissions.map((name) => h('div', {}, 'needs ', itemLink(name))),
  ruleLists.map(({ declaredOn, rules }) =>
    h(
      'ol',
      { class: 'rules', title: `Declared on ${declaredOn}` },
      rules.length > 0 ? rules.map(describeRule) : describeRule(NOBODY),
    ),
  ),
  otherGuards.length > 0 && h('div', {}, muted(`other guards: ${otherGuards.join(', ')}`)),
];

const limitBadge = () =>
  Object.assign(badge(IGNORES_LIMIT, 'rule'), {
    title: 'It names no permission, so an identity that user.limitOf narrows, such as an API key, passes too.',
  });

/** A long path wraps before a slash. */
const breakable = (/** @type {string} */ path) => path.split(/(?=\/)/).map((part) => [h('wbr'), part]);

/** @param {Route} route */
const cells = (route) => [
  [
    h('code', {}, h('b', {}, route.method), ' ', breakable(route.path)),
    h('small', {}, `${route.controller}.${route.action}`),
  ],
  [badge(route.access, ACCESS[route.access]), route.ignoresLimit && limitBadge()],
  requirements(route),
  route.csrf === 'safe' ? muted('not needed') : badge(route.csrf, CSRF[route.csrf]),
];

/**
 * The route audit, with the unprotected routes first.
 * @type {View}
 */
export function routesView({ search, access, item }) {
  const [count, alarm, limits] = [muted(), h('span'), h('span')];
  const list = pagedList(
    (range, { access, ...query }) =>
      get('routes', { ...query, ...range, ...(access === IGNORES_LIMIT ? { ignoresLimit: 'true' } : { access }) }),
    {
      label: 'routes',
      limit: 50,
      empty: 'No route matches.',
      render: (rows) => table(['Route', 'Access', 'Who gets in', 'CSRF'], rows.map(cells)),
      onPage({ total, unprotected, ignoringLimit }) {
        show(count, `${number(total)} found`);
        show(
          alarm,
          unprotected > 0 ? badge(`${unprotected} unprotected in the app`, 'bad') : badge('none unprotected', 'good'),
        );
        show(limits, ignoringLimit > 0 && badge(`${ignoringLimit} open to limited keys`, 'rule'));
      },
    },
  );
  /** @type {Choice[]} */
  const kinds = ['', ...Object.keys(ACCESS), IGNORES_LIMIT].map((kind) => [kind, kind || 'Any']);
  const form = filters(
    (values) => {
      remember('routes', values);
      list.load(values);
    },
    field('Search', input('search', { type: 'search', value: search, placeholder: 'Path, handler' })),
    field('Role or permission', itemInput('item', { value: item })),
    field('Access', select('access', kinds, access)),
  );
  list.load({ search, access, item });
  return { element: page('Routes', [count, alarm, limits], h('section', { class: 'card' }, form, list.element)) };
}
