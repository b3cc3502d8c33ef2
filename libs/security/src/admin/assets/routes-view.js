import { remember } from './address.js';
import { h, show } from './dom.js';
import { pagedList } from './paged-list.js';
import { badge, field, filters, input, itemInput, itemLink, joined, muted, number, select, table } from './widgets.js';

const ACCESS = { protected: 'good', open: 'plain', unprotected: 'bad', denied: 'rule' };
const CSRF = { checked: 'good', 'report-only': 'rule', skipped: 'rule', off: 'bad' };
const UNDECLARED = {
  open: 'anyone, on purpose',
  unprotected: 'nothing is declared',
  denied: 'nobody: nothing is declared',
};
const NOBODY = { allow: false, roles: [], verbs: [], ips: [] };
const SPECIAL = new Map([
  ['?', 'guests'],
  ['@', 'signed-in users'],
]);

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

const requirements = ({ access, permissions, ruleLists, otherGuards }) => [
  access in UNDECLARED && muted(UNDECLARED[access]),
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

const cells = (route) => [
  [h('code', {}, h('b', {}, route.method), ' ', route.path), h('small', {}, `${route.controller}.${route.action}`)],
  badge(route.access, ACCESS[route.access]),
  requirements(route),
  route.csrf === 'safe' ? muted('not needed') : badge(route.csrf, CSRF[route.csrf]),
];

/** The route audit, with the unprotected routes first. */
export function routesView({ search, access, item }) {
  const [count, alarm] = [muted(), h('span')];
  const list = pagedList({
    source: 'routes',
    label: 'routes',
    limit: 50,
    empty: 'No route matches.',
    render: (rows) => table(['Route', 'Access', 'Who gets in', 'CSRF'], rows.map(cells)),
    onPage({ total, unprotected }) {
      count.textContent = `${number(total)} found`;
      show(
        alarm,
        unprotected > 0 ? badge(`${unprotected} unprotected in the app`, 'bad') : badge('none unprotected', 'good'),
      );
    },
  });
  const form = filters(
    (values) => {
      remember('routes', values);
      list.load(values);
    },
    field('Search', input('search', { type: 'search', value: search, placeholder: 'Path or handler' })),
    field('Role or permission', itemInput('item', { value: item })),
    field('Access', select('access', [['', 'Any'], ...Object.keys(ACCESS).map((kind) => [kind, kind])], access)),
  );
  list.load({ search, access, item });
  const header = h('header', { class: 'title' }, h('h1', {}, 'Routes'), count, alarm);
  return { element: h('div', { class: 'page' }, header, h('section', { class: 'card' }, form, list.element)) };
}
