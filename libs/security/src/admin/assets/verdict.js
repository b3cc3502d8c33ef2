// The answer to "does this user have that item", with its reason.
/** @import { Posts } from '../page/api.interface.js' */
/** @import { Child } from './dom.js' */
import { hrefOf } from './address.js';
import { h } from './dom.js';
import { drawGraph } from './graph.js';
import { userInText } from './users.js';
import { card, itemLink, joined, muted, named } from './widgets.js';

/** @typedef {Posts['explain']} Explanation */

/** @type {(explanation: Explanation, item: string) => Child} */
function why({ reason, path, refusals, message }, item) {
  if (reason === 'unknown-item') return ['There is no role or permission named ', named(item), '.'];
  // The message tells a limit on the identity from a want of assignments.
  if (reason === 'not-held') return message;
  if (reason === 'rule-refused') {
    const rules = refusals.map(({ itemName, ruleName, failed = [] }) => [
      [named(ruleName), ' on ', itemLink(itemName)],
      failed.length > 0 && [' (', named(failed.join('; ')), ')'],
    ]);
    return ['A rule refuses every path: ', joined(rules, ', '), '.'];
  }
  const [held, ...below] = path.toReversed().map((name) => itemLink(name));
  const chain = below.length > 0 && [', which contains ', joined(below, ' → ')];
  return [reason === 'assigned' ? 'They are assigned ' : 'They have the default role ', held, chain, '.'];
}

/**
 * @param {Explanation} explanation
 * @param {{ userId?: string, item: string, scope?: string }} question
 */
export function verdict(explanation, { userId, item, scope }) {
  const { allowed, path, refusals, graph } = explanation;
  const who = userId ? h('a', { href: hrefOf('assignments', { userId }) }, userInText(userId, 'User')) : 'A guest';
  const has = [allowed ? ' has ' : ' does not have ', named(item), scope && [' in ', named(scope)]];
  const refused = refusals.map(({ itemName }) => itemName);
  return [
    h(
      'div',
      { class: `verdict ${allowed ? 'good' : 'bad'}` },
      h('strong', {}, allowed ? 'Allowed' : 'Denied'),
      h('p', {}, who, has, '. ', why(explanation, item)),
    ),
    graph.nodes.length > 0 &&
      card(
        'Paths',
        muted(allowed ? 'The granting path is lit' : 'What could grant it'),
        drawGraph(graph, { centre: item, path, refused }),
      ),
  ];
}
