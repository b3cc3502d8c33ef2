// Places a small graph in columns, with every parent to the left of its children.

export const NODE_HEIGHT = 38;
const LANE_HEIGHT = 4;
const [COLUMN_GAP, ROW_GAP, MARGIN_X, MARGIN_Y] = [48, 14, 24, 12];

/** Parents before children. A link that closes a cycle, which another program may have stored, is left out. */
function sorted(boxes, links) {
  const [order, seen] = [[], new Set()];
  const visit = (box) => {
    if (seen.has(box)) return;
    seen.add(box);
    for (const link of links) if (link.to === box) visit(link.from);
    order.push(box);
  };
  boxes.forEach(visit);
  return { order, forward: links.filter(({ from, to }) => order.indexOf(from) < order.indexOf(to)) };
}

function assignColumns(order, links) {
  for (const box of order)
    box.column = Math.max(0, ...links.filter(({ to }) => to === box).map(({ from }) => from.column + 1));
  // An item without parents moves up to its nearest child, which keeps its links short.
  for (const box of order.filter(({ column }) => column === 0)) {
    const children = links.filter(({ from }) => from === box).map(({ to }) => to.column);
    if (children.length > 0) box.column = Math.min(...children) - 1;
  }
}

/** A link that skips columns gets a lane in each of them, so that it never runs behind a box. */
function route(link, columns) {
  const stops = [link.from];
  for (let column = link.from.column + 1; column < link.to.column; column++) {
    stops.push({ width: 0, height: LANE_HEIGHT, left: [], right: [] });
    columns[column].push(stops.at(-1));
  }
  stops.push(link.to);
  for (const [index, stop] of stops.slice(1).entries()) {
    stop.left.push(stops[index]);
    stops[index].right.push(stop);
  }
  return { ...link, stops };
}

/** Stacks a column around y = 0. */
function stack(column) {
  let top = -column.reduce((sum, { height }) => sum + height + ROW_GAP, -ROW_GAP) / 2;
  for (const box of column) {
    box.y = top + box.height / 2;
    top += box.height + ROW_GAP;
  }
}

const middleOf = (boxes) => boxes.reduce((sum, { y }) => sum + y, 0) / boxes.length;

/** Sorts each column by where its neighbours are, which undoes most crossings. */
function untangle(columns) {
  for (const side of ['left', 'right', 'left', 'right', 'left']) {
    for (const column of side === 'left' ? columns : columns.toReversed()) {
      const pull = (box) => (box[side].length > 0 ? middleOf(box[side]) : box.y);
      stack(column.sort((a, b) => pull(a) - pull(b)));
    }
  }
}

/** Gives each node a box, whose `x` is its left edge and `y` its middle, and each link the boxes that it passes. */
export function layOut({ nodes, links }, widthOf) {
  const boxes = nodes.map((node) => ({ node, width: widthOf(node), height: NODE_HEIGHT, left: [], right: [] }));
  const byName = new Map(boxes.map((box) => [box.node.name, box]));
  const ends = links.map(({ parent, child }) => ({ from: byName.get(parent), to: byName.get(child) }));
  const { order, forward } = sorted(boxes, ends);
  assignColumns(order, forward);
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
    boxes: columns.flat().filter(({ node }) => node),
    routes,
    width: x - COLUMN_GAP + MARGIN_X,
    height: 2 * half,
  };
}
