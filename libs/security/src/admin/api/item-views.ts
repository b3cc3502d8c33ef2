import { Inject, Injectable } from '@nestjs/common';
import { RbacError } from '../../index.js';
import { AppOptions } from '../app-options.js';
import { visibleTo, type Caller } from './caller.js';
import { anItemType, aString, mentions, pageChecks, pageOf, read, type Page, type PageQuery } from './input.js';
import { neighbourhood, type Graph } from './neighbourhood.js';
import { RouteViews } from './route-views.js';
import { allItems, hierarchyOf, type Hierarchy, type VisibleItem } from './tenant-hierarchy.js';

/** Without `data`, which is the app's own and need not be JSON. */
export type ItemView = Omit<VisibleItem, 'data'>;

export interface ItemDetails extends ItemView {
  /** Who has it without an assignment. */
  heldBy: ('everyone' | 'guests' | 'signed-in users')[];
  counts: Record<'parents' | 'children' | 'assignments' | 'routes', number>;
}

type ItemsQuery = PageQuery & Partial<Record<'search' | 'type' | 'parent' | 'child', string>>;

export const toItemView = ({ data, ...view }: VisibleItem): ItemView => view;

const alphabet = new Intl.Collator('en', { numeric: true });
const ownRolesFirst = (a: VisibleItem, b: VisibleItem): number =>
  Number('tenant' in b) - Number('tenant' in a) ||
  Number(b.type === 'role') - Number(a.type === 'role') ||
  alphabet.compare(a.name, b.name);

export const graphAround = async (hierarchy: Hierarchy, name: string, wanted?: string[]): Promise<Graph> =>
  neighbourhood(await allItems(hierarchy), await hierarchy.getLinks(), name, wanted);

/** What the API reads of roles and permissions. */
@Injectable()
export class ItemViews {
  constructor(
    @Inject(RouteViews) private readonly routes: RouteViews,
    @Inject(AppOptions) private readonly app: AppOptions,
  ) {}

  async list(input: unknown, caller: Caller): Promise<Page<ItemView>> {
    const checks = { search: aString, type: anItemType, parent: aString, child: aString };
    const { search = '', type, parent, child, ...page } = read<ItemsQuery>(input, { ...checks, ...pageChecks });
    const hierarchy = await hierarchyOf(caller, parent ?? child);
    let items = parent === undefined ? await allItems(hierarchy) : await hierarchy.getChildren(parent);
    if (child !== undefined) {
      const parents = new Set((await hierarchy.getParents(child)).map(({ name }) => name));
      items = items.filter(({ name }) => parents.has(name));
    }
    const found = items
      .filter((item) => item.type === (type ?? item.type) && mentions(search, item.name, item.description))
      .map((item) => ({ item, rank: item.name === search ? 0 : mentions(search, item.name) ? 1 : 2 }))
      .sort((a, b) => a.rank - b.rank || ownRolesFirst(a.item, b.item));
    return pageOf(
      found.map(({ item }) => toItemView(item)),
      page,
    );
  }

  async item(input: unknown, caller: Caller): Promise<ItemDetails> {
    const { item, hierarchy } = await existing(input, caller);
    const [parents, children, assignments] = await Promise.all([
      hierarchy.getParents(item.name),
      hierarchy.getChildren(item.name),
      visibleTo(caller).countAssignments({ item: item.name, includeExpired: true }),
    ]);
    const routes = caller.isConfined ? 0 : this.routes.list({ item: item.name }).total;
    const counts = { parents: parents.length, children: children.length, assignments, routes };
    return { ...toItemView(item), heldBy: this.heldBy(item.name), counts };
  }

  async graph(input: unknown, caller: Caller): Promise<Graph> {
    const { item, hierarchy } = await existing(input, caller);
    return graphAround(hierarchy, item.name);
  }

  private heldBy(name: string): ItemDetails['heldBy'] {
    const options = this.app.options.rbac || {};
    const holders = [
      ['everyone', options.defaultRoles],
      ['guests', options.guestRoles],
      ['signed-in users', options.signedInRoles],
    ] as const;
    return holders.filter(([, roles]) => roles?.includes(name)).map(([who]) => who);
  }
}

async function existing(input: unknown, caller: Caller): Promise<{ item: VisibleItem; hierarchy: Hierarchy }> {
  const { name } = read<{ name: string }>(input, { name: aString }, ['name']);
  const hierarchy = await hierarchyOf(caller, name);
  const item = await hierarchy.getItem(name);
  if (item) return { item, hierarchy };
  throw new RbacError('RBAC_UNKNOWN_ITEM', 'There is no role or permission of that name.', 404);
}
