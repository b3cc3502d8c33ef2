import type { ItemSummary } from './describe.js';

export interface TreeItem extends ItemSummary {
  /** Set on a tenant's own role. */
  tenant?: string;
  children: string[];
}

/** Deeper branches go on at the margin, or the indentation of a long chain would outgrow everything else. */
const MAX_DEPTH = 24;

/**
 * Draws what lies below each start that no earlier one has reached. An item's children are drawn once, so there is a
 * line for each link, however many paths there are.
 */
export function drawTree(
  items: ReadonlyMap<string, TreeItem>,
  starts: readonly string[],
): { lines: string[]; roots: string[]; reached: TreeItem[] } {
  const lines: string[] = [];
  const roots: string[] = [];
  const reached = new Set<TreeItem>();
  const postponed = new Set<TreeItem>();

  const draw = (item: TreeItem, above: readonly TreeItem[], lead: string, indent: string): void => {
    const line = (remark: string): void => void lines.push(`${lead}${label(item)}${remark}`);
    if (above.includes(item)) return line(' (cycle)');
    if (reached.has(item)) return line(item.children.length > 0 ? ' (see above)' : '');
    if (above.length === MAX_DEPTH && item.children.length > 0) {
      postponed.add(item);
      return line(' (continued below)');
    }
    reached.add(item);
    line(item.description ? ` - ${item.description}` : '');
    const path = [...above, item];
    item.children.forEach((child, index) => {
      const isLast = index === item.children.length - 1;
      draw(items.get(child)!, path, indent + (isLast ? '└─ ' : '├─ '), indent + (isLast ? '   ' : '│  '));
    });
  };

  for (const name of starts) {
    const start = items.get(name);
    if (!start || reached.has(start)) continue;
    roots.push(name);
    draw(start, [], '', '');
    for (const item of postponed) if (!reached.has(item)) draw(item, [], '… ', '  ');
    postponed.clear();
  }
  return { lines, roots, reached: [...reached] };
}

const label = ({ name, type, ruleName, tenant }: TreeItem): string =>
  `${name} [${tenant === undefined ? '' : 'tenant '}${type}${ruleName ? `, rule ${ruleName}` : ''}]`;
