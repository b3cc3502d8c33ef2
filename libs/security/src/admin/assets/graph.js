/** @import { Gets } from '../page/api.interface.js' */
/** @import { Box, GraphNode, Route } from './graph-layout.js' */
import { itemHref } from './address.js';
import { h, svg } from './dom.js';
import { layOut, NODE_HEIGHT } from './graph-layout.js';
import { number } from './widgets.js';

const [MAX_TEXT, PADDING, ARROW] = [170, 13, 7];
/** A wide graph shrinks to this share of its size, and scrolls from there on. */
const MIN_SCALE = 0.8;

const ruler = /** @type {CanvasRenderingContext2D} */ (h('canvas').getContext('2d'));
ruler.font = '600 13px system-ui, sans-serif';
const widthOf = (/** @type {string} */ text) => ruler.measureText(text).width;

/** Cuts the middle out, since names that belong together tend to start alike. */
function shortened(/** @type {string} */ text) {
  const characters = [...text];
  let short = text;
  for (let keep = characters.length >> 1; widthOf(short) > MAX_TEXT && keep > 0; keep--)
    short = `${characters.slice(0, keep).join('')}…${characters.slice(-keep).join('')}`;
  return short;
}

/** @param {GraphNode} node */
const subtitleOf = ({ type, ruleName }) => (ruleName === null ? type : `if ${ruleName}`);

/** @type {(route: Route, isLit: boolean) => SVGElement} */
function drawLink({ from, stops }, isLit) {
  let [x, y] = [from.x + from.width, from.y];
  let path = `M${x} ${y}`;
  for (const stop of stops) {
    const end = stop.node ? stop.x - ARROW : stop.x;
    path += `C${(x + end) / 2} ${y} ${(x + end) / 2} ${stop.y} ${end} ${stop.y}`;
    [x, y] = [stop.node ? end : stop.x + stop.width, stop.y];
    path += `H${x}`;
  }
  const arrow = svg('path', { class: 'arrow', d: `M${x} ${y - 4}l${ARROW} 4l${-ARROW} 4z` });
  return svg('g', { class: isLit ? 'link lit' : 'link' }, svg('path', { d: path }), arrow);
}

/**
 * The number of links that are not drawn, on the corner of the side on which they would be.
 * @type {(count: number, x: number) => SVGElement}
 */
function drawCount(count, x) {
  const text = `+${number(count)}`;
  const width = text.length * 6.5 + 8;
  return svg(
    'g',
    { class: 'more', transform: `translate(${x} ${-2 - NODE_HEIGHT / 2})` },
    svg('rect', { x: -width / 2, y: -7, width, height: 14, rx: 7 }),
    svg('text', { y: 3.5 }, text),
  );
}

/** @type {(box: Box, states: string[]) => SVGElement} */
function drawNode({ node, x, y, width }, states) {
  const { name, type, ruleName, moreParents, moreChildren } = node;
  const label = [
    `${name}, ${type}`,
    ruleName !== null && `with the rule ${ruleName}`,
    states.includes('lit') && 'on the granting path',
    states.includes('refused') && 'which refused',
    moreParents > 0 && `parents not drawn: ${moreParents}`,
    moreChildren > 0 && `children not drawn: ${moreChildren}`,
  ]
    .filter(Boolean)
    .join(', ');
  return svg(
    'a',
    { href: itemHref(name), class: ['node', type, ...states].join(' '), 'aria-label': label },
    svg('title', {}, label),
    svg(
      'g',
      { transform: `translate(${x} ${y})` },
      svg('rect', { y: -NODE_HEIGHT / 2, width, height: NODE_HEIGHT, rx: type === 'role' ? 6 : 16 }),
      svg('text', { class: 'label', x: width / 2, y: -2 }, shortened(name)),
      svg(
        'text',
        { class: ruleName === null ? 'kind' : 'kind ruled', x: width / 2, y: 12 },
        shortened(subtitleOf(node)),
      ),
      moreParents > 0 && drawCount(moreParents, 4),
      moreChildren > 0 && drawCount(moreChildren, width - 4),
    ),
  );
}

/**
 * Draws a neighbourhood. `path` runs from `centre` up to what the user holds; `refused` are items whose rule said no.
 * @param {Gets['graph']} graph
 * @param {{ centre: string, path?: string[], refused?: string[] }} marks
 */
export function drawGraph(graph, { centre, path = [], refused = [] }) {
  const sizeOf = (/** @type {GraphNode} */ node) =>
    Math.max(widthOf(shortened(node.name)), widthOf(shortened(subtitleOf(node))) * 0.85) + 2 * PADDING;
  const { boxes, routes, width, height } = layOut(graph, sizeOf);
  /** @param {Route} route */
  const isLit = ({ from, to }) =>
    path.includes(to.node.name) && path[path.indexOf(to.node.name) + 1] === from.node.name;
  /** @param {GraphNode} node */
  const statesOf = ({ name }) =>
    [name === centre && 'centre', path.includes(name) && 'lit', refused.includes(name) && 'refused'].filter(
      (state) => state !== false,
    );
  const picture = svg(
    'svg',
    { viewBox: `0 0 ${width} ${height}`, role: 'group', 'aria-label': `The hierarchy around ${centre}` },
    routes.toSorted((a, b) => Number(isLit(a)) - Number(isLit(b))).map((route) => drawLink(route, isLit(route))),
    boxes.map((box) => drawNode(box, statesOf(box.node))),
  );
  // Set through the style object, which a content security policy allows; the attribute it would refuse.
  Object.assign(picture.style, { maxWidth: `${width}px`, minWidth: `${width * MIN_SCALE}px` });
  const frame = h('div', { class: path.length > 0 ? 'graph has-path' : 'graph' }, picture);
  const { x, width: centreWidth } = boxes.find(({ node }) => node.name === centre) ?? { x: 0, width: 0 };
  const placed = new ResizeObserver(() => {
    frame.scrollLeft = (x + centreWidth / 2) * MIN_SCALE - frame.clientWidth / 2;
    placed.disconnect();
  });
  placed.observe(frame);
  return frame;
}
