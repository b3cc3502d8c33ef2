import type { ChildRow, Item } from '../../index.js';

export interface GraphNode extends Pick<Item, 'name' | 'type' | 'ruleName'> {
  /** How many of its direct parents and children the graph leaves out. */
  moreParents: number;
  moreChildren: number;
}

export interface Graph {
  nodes: GraphNode[];
  links: ChildRow[];
}

const MAX_DEPTH = 3;
const MAX_PER_LEVEL = 8;
const MAX_PER_SIDE = 16;
const MAX_WANTED = 40;

export function neighboursBy(
  links: readonly ChildRow[],
  from: keyof ChildRow,
  to: keyof ChildRow,
): Map<string, string[]> {
  const neighbours = new Map<string, string[]>();
  for (const link of links) {
    if (!neighbours.has(link[from])) neighbours.set(link[from], []);
    neighbours.get(link[from])!.push(link[to]);
  }
  return neighbours;
}

/** The nearest items on one side: few enough to read, whatever the size of the policy. */
function nearest(start: string, neighbours: Map<string, string[]>, roles: ReadonlySet<string>): string[] {
  const found: string[] = [];
  let level = [start];
  for (let depth = 0; depth < MAX_DEPTH; depth++) {
    const next = [...new Set(level.flatMap((name) => neighbours.get(name) ?? []))];
    // Roles show the shape of a policy, so a crowd of permissions must not push them out.
    next.sort((a, b) => Number(roles.has(b)) - Number(roles.has(a)));
    const room = Math.min(MAX_PER_LEVEL, MAX_PER_SIDE - found.length);
    level = next.filter((name) => !found.includes(name)).slice(0, room);
    found.push(...level);
  }
  return found;
}

/** The part of the hierarchy around `centre`. With `wanted`, such as a granting path: those, and only what is above. */
export function neighbourhood(
  items: readonly Item[],
  links: readonly ChildRow[],
  centre: string,
  wanted?: readonly string[],
): Graph {
  const parents = neighboursBy(links, 'child', 'parent');
  const children = neighboursBy(links, 'parent', 'child');
  const roles = new Set(items.filter(({ type }) => type === 'role').map(({ name }) => name));
  const others = wanted?.slice(0, MAX_WANTED) ?? nearest(centre, children, roles);
  const chosen = new Set([centre, ...others, ...nearest(centre, parents, roles)]);
  const shown = items.filter(({ name }) => chosen.has(name));
  const names = new Set(shown.map(({ name }) => name));
  const hidden = (neighbours: string[] = []): number => neighbours.filter((name) => !names.has(name)).length;
  return {
    nodes: shown.map(({ name, type, ruleName }) => ({
      name,
      type,
      ruleName,
      moreParents: hidden(parents.get(name)),
      moreChildren: hidden(children.get(name)),
    })),
    links: links.filter(({ parent, child }) => names.has(parent) && names.has(child)),
  };
}
