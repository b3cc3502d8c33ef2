import type { ChildRow, Item } from '../../index.js';
import type { Caller } from './caller.js';
import { neighboursBy } from './neighbourhood.js';

/** `tenant` is set on a tenant's own role. */
export type VisibleItem = Item & { tenant?: string };

/** The part of `RbacService` that the views read. */
export interface Hierarchy {
  getItem(name: string): Promise<VisibleItem | null>;
  getRoles(): Promise<VisibleItem[]>;
  getPermissions(): Promise<VisibleItem[]>;
  getChildren(name: string): Promise<VisibleItem[]>;
  getParents(name: string): Promise<VisibleItem[]>;
  getLinks(): Promise<ChildRow[]>;
}

export const allItems = async (hierarchy: Hierarchy): Promise<VisibleItem[]> => [
  ...(await hierarchy.getRoles()),
  ...(await hierarchy.getPermissions()),
];

/**
 * The shared hierarchy, or what a tenant sees: its own roles, what the caller can hand out, and all that lies below. Other
 * shared items stay hidden, as an app may have made them for another tenant, unless one is `asked` for and assigned here.
 */
export async function hierarchyOf({ rbac, tenant }: Caller, asked?: string): Promise<Hierarchy> {
  if (tenant === null) return rbac;
  const scoped = rbac.in(tenant);
  const own = await scoped.getRoles();
  const all = new Map<string, VisibleItem>();
  for (const item of await allItems(rbac)) all.set(item.name, item);
  for (const { children, ...role } of own) all.set(role.name, role);
  // A shared item that was later given the name of one of the tenant's roles is not what that name means here.
  const isShared = (name: string): boolean => all.get(name)?.tenant === undefined;
  const allLinks = [
    ...(await rbac.getLinks()).filter(({ parent, child }) => isShared(parent) && isShared(child)),
    ...own.flatMap(({ name, children }) => children.map((child) => ({ parent: name, child }))),
  ];

  const names = new Set([...own, ...(await scoped.getGrantable())].map(({ name }) => name));
  if (
    asked !== undefined &&
    !names.has(asked) &&
    (await scoped.countAssignments({ item: asked, includeExpired: true }))
  )
    names.add(asked);
  const children = neighboursBy(allLinks, 'parent', 'child');
  for (const name of names) for (const child of children.get(name) ?? []) names.add(child);

  const links = allLinks.filter(({ parent, child }) => names.has(parent) && all.has(child));
  const itemsNamed = (wanted: Iterable<string>): VisibleItem[] => [...wanted].flatMap((name) => all.get(name) ?? []);
  const ofType = (type: Item['type']) => () => Promise.resolve(itemsNamed(names).filter((item) => item.type === type));
  const linked = (from: keyof ChildRow, to: keyof ChildRow) => (name: string) =>
    Promise.resolve(itemsNamed(links.filter((link) => link[from] === name).map((link) => link[to])));
  return {
    getItem: (name) => Promise.resolve((names.has(name) && all.get(name)) || null),
    getRoles: ofType('role'),
    getPermissions: ofType('permission'),
    getChildren: linked('parent', 'child'),
    getParents: linked('child', 'parent'),
    getLinks: () => Promise.resolve(links),
  };
}
