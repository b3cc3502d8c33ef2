// Places a small graph in columns, with every parent to the left of its children.
/** @import { Gets } from '../page/api.interface.js' */

/** @typedef {Gets['graph']['nodes'][number]} GraphNode */
/** @typedef {{ node?: GraphNode, x: number, y: number, width: number, height: number, left: Stop[], right: Stop[] }} Stop */
/** @typedef {Stop & { node: GraphNode, column: number }} Box */
/** @typedef {{ from: Box, to: Box }} Link */
/** @typedef {Link & { stops: Stop[] }} Route Its stops are those after `from`. */

export const NODE_HEIGHT = 38;
const LANE_HEIGHT = 4;
const [COLUMN_GAP, ROW_GAP, MARGIN_X, MARGIN_Y] = [48, 14, 24, 12];

/** @type {(width: number, height: number) => Stop} */
const newStop = (width, height) => ({ x: 0, y: 0, width, height, left: [], right: [] });

/**
 * Parents before children. A link that closes a cycle, which another program may have stored, is left out.
 * @param {Box[]} boxes
 * @param {Link[]} links
 */
function sorted(boxes, links) {
  /** @type {Box[]} */
  const order = [];
  const seen = new Set();
  const visit = (/** @type {Box} */ box) => {
    if (seen.has(box)) return;
    seen.add(box);
    for (const link of links) if (link.to === box) visit(link.from);
    order.push(box);
  };
  boxes.forEach(visit);
  return { order, forward: links.filter(({ from, to }) => order.indexOf(from) < order.indexOf(to)) };
}

/** @type {(order: Box[], links: Link[]) => void} */
function assignColumns(order, links) {
  for (const box of order)
    box.column = Math.max(0, ...links.filter(({ to }) => to === box).map(({ from }) => from.column + 1));
  // An item without parents moves up to its nearest child, which keeps its links short.
  for (const box of order.filter(({ column }) => column === 0)) {
    const children = links.filter(({ from }) => from === box).map(({ to }) => to.column);
    if (children.length > 0) box.column = Math.min(...children) - 1;
  }
}

/**
 * A link that skips columns gets a lane in each of them, so that it never runs behind a box.
 * @type {(link: Link, columns: Stop[][]) => Route}
 */
function route(link, columns) {
  const lanes = columns.slice(link.from.column + 1, link.to.column).map((column) => {
    const lane = newStop(0, LANE_HEIGHT);
    column.push(lane);
    return lane;
  });
  const stops = [...lanes, link.to];
  for (const [index, stop] of stops.entries()) {
    const before = stops[index - 1] ?? link.from;
    stop.left.push(before);
    before.right.push(stop);
  }
  return { ...link, stops };
}

/**
 * Stacks a column around y = 0.
 * @param {Stop[]} column
 */
function stack(column) {
  let top = -column.reduce((sum, { height }) => sum + height + ROW_GAP, -ROW_GAP) / 2;
  for (const box of column) {
    box.y = top + box.height / 2;
    top += box.height + ROW_GAP;
  }
}

const middleOf = (/** @type {Stop[]} */ boxes) => boxes.reduce((sum, { y }) => sum + y, 0) / boxes.length;

/**
 * Sorts each column by where its neighbours are, which undoes most crossings.
 * @param {Stop[][]} columns
 */
function untangle(columns) {
  for (const side of /** @type {const} */ (['left', 'right', 'left', 'right', 'left'])) {
    for (const column of side === 'left' ? columns : columns.toReversed()) {
      const pull = (/** @type {Stop} */ box) => (box[side].length > 0 ? middleOf(box[side]) : box.y);
      stack(column.sort((a, b) => pull(a) - pull(b)));
    }
  }
}

/**
 * Gives each node a box, whose `x` is its left edge and `y` its middle, and each link the boxes that it passes.
 * @param {Gets['graph']} graph
 * @param {(node: GraphNode) => number} widthOf
 */
export function layOut({ nodes, links }, widthOf) {
  const boxes = nodes.map((node) => ({ ...newStop(widthOf(node), NODE_HEIGHT), node, column: 0 }));
  const byName = new Map(boxes.map((box) => [box.node.name, box]));
  const ends = links.flatMap(({ parent, child }) => {
    const [from, to] = [byName.get(parent), byName.get(child)];
    return from && to ? { from, to } : [];
  });
  const { order, forward } = sorted(boxes, ends);
  assignColumns(order, forward);
  /** @type {Stop[][]} */
  const columns = [];
  for (const box of boxes) (columns[box.column] ??= []).push(box);
  const routes = forward.map((link) => route(link, columns));
  columns.forEach(stack);
  untangle(columns);

  const half = Math.max(...columns.flat().map(({ y, height }) => y + height / 2)) + MARGIN_Y;
  let x = MARGIN_X;
  for (const column of columns) {
    const width = Math.max(...column.map((box) => box.width));
    for (const box of column) Object.assign(box, { x, y: box.y + half, width });
    x += width + COLUMN_GAP;
  }
  return {
    boxes: boxes.sort((a, b) => a.x - b.x || a.y - b.y),
    routes,
    width: x - COLUMN_GAP + MARGIN_X,
    height: 2 * half,
  };
}
