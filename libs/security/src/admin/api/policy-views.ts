import { Inject, Injectable } from '@nestjs/common';
import { ModuleRef } from '@nestjs/core';
import {
  RbacError,
  RbacService,
  RouteAudit,
  SECURITY_OPTIONS,
  type Assignment,
  type AuditedRoute,
  type Item,
  type SecurityOptions,
} from '../../index.js';
import { oneOf } from '../../support/option-checks.js';
import { aString, pageChecks, pageOf, rangeOf, read, type Page, type PageQuery } from './input.js';
import { neighbourhood, type Graph } from './neighbourhood.js';

/** Without `data`, which is the app's own and need not be JSON. */
export type ItemView = Omit<Item, 'data'>;

export interface ItemDetails extends ItemView {
  /** Who has it without an assignment. */
  heldBy: ('everyone' | 'guests' | 'signed-in users')[];
  counts: Record<'parents' | 'children' | 'assignments' | 'routes', number>;
}

type ItemsQuery = PageQuery & Partial<Record<'search' | 'type' | 'parent' | 'child', string>>;
type AssignmentsQuery = PageQuery & Partial<Record<'item' | 'userId' | 'scope', string>>;
type RoutesQuery = PageQuery & Partial<Record<'search' | 'access' | 'item', string>>;

export const toItemView = ({ data, ...view }: Item): ItemView => view;

const namesIn = ({ permissions, ruleLists }: AuditedRoute): string[] => [
  ...permissions,
  ...ruleLists.flatMap(({ rules }) => rules.flatMap(({ roles }) => roles)).filter((name) => !/^[?@]$/.test(name)),
];

const mentions = (search: string, ...texts: (string | null)[]): boolean =>
  texts.some((text) => text?.toLowerCase().includes(search.toLowerCase()));

const alphabet = new Intl.Collator('en', { numeric: true });
const rolesFirst = (a: Item, b: Item): number =>
  Number(b.type === 'role') - Number(a.type === 'role') || alphabet.compare(a.name, b.name);

/** What the API reads. Every list is paged. */
@Injectable()
export class PolicyViews {
  constructor(
    @Inject(RbacService) private readonly rbac: RbacService,
    @Inject(RouteAudit) private readonly audit: RouteAudit,
    @Inject(ModuleRef) private readonly moduleRef: ModuleRef,
  ) {}

  get appOptions(): SecurityOptions {
    return this.moduleRef.get<SecurityOptions>(SECURITY_OPTIONS, { strict: false });
  }

  async items(input: unknown): Promise<Page<ItemView>> {
    const checks = { search: aString, type: oneOf('role', 'permission'), parent: aString, child: aString };
    const { search = '', type, parent, child, ...page } = read<ItemsQuery>(input, { ...checks, ...pageChecks });
    let items = parent === undefined ? await this.allItems() : await this.rbac.getChildren(parent);
    if (child !== undefined) {
      const parents = new Set((await this.rbac.getParents(child)).map(({ name }) => name));
      items = items.filter(({ name }) => parents.has(name));
    }
    const found = items
      .filter((item) => item.type === (type ?? item.type) && mentions(search, item.name, item.description))
      .map((item) => ({ item, rank: item.name === search ? 0 : mentions(search, item.name) ? 1 : 2 }))
      .sort((a, b) => a.rank - b.rank || rolesFirst(a.item, b.item));
    return pageOf(
      found.map(({ item }) => toItemView(item)),
      page,
    );
  }

  async item(input: unknown): Promise<ItemDetails> {
    const item = await this.existing(input);
    const [parents, children, assignments] = await Promise.all([
      this.rbac.getParents(item),
      this.rbac.getChildren(item),
      this.rbac.countAssignments({ item, includeExpired: true }),
    ]);
    const routes = this.routes({ item: item.name }).total;
    const counts = { parents: parents.length, children: children.length, assignments, routes };
    return { ...toItemView(item), heldBy: this.heldBy(item.name), counts };
  }

  async graph(input: unknown): Promise<Graph> {
    return this.around((await this.existing(input)).name);
  }

  async around(name: string, wanted?: string[]): Promise<Graph> {
    return neighbourhood(await this.allItems(), await this.rbac.getLinks(), name, wanted);
  }

  async assignments(input: unknown): Promise<Page<Assignment & { expired: boolean }>> {
    const checks = { item: aString, userId: aString, scope: aString, ...pageChecks };
    const { offset, limit, ...conditions } = read<AssignmentsQuery>(input, checks);
    const query = { ...conditions, includeExpired: true };
    const [total, rows] = await Promise.all([
      this.rbac.countAssignments(query),
      this.rbac.findAssignments({ ...query, ...rangeOf({ offset, limit }) }),
    ]);
    const now = new Date();
    return { total, rows: rows.map((row) => ({ ...row, expired: row.expiresAt !== null && row.expiresAt <= now })) };
  }

  routes(input: unknown): Page<AuditedRoute> & { unprotected: number } {
    const checks = { search: aString, access: oneOf('protected', 'open', 'unprotected', 'denied'), item: aString };
    const { search = '', access, item, ...page } = read<RoutesQuery>(input, { ...checks, ...pageChecks });
    const all = this.audit.routes();
    const isUnprotected = (route: AuditedRoute): boolean => route.access === 'unprotected';
    const found = all
      .filter((route) => route.access === (access ?? route.access))
      .filter((route) => item === undefined || namesIn(route).includes(item))
      .filter((r) => mentions(search, `${r.method} ${r.path}`, `${r.controller}.${r.action}`, ...namesIn(r)))
      .sort((a, b) => Number(isUnprotected(b)) - Number(isUnprotected(a)));
    return { ...pageOf(found, page), unprotected: all.filter(isUnprotected).length };
  }

  private async allItems(): Promise<Item[]> {
    return [...(await this.rbac.getRoles()), ...(await this.rbac.getPermissions())];
  }

  private async existing(input: unknown): Promise<Item> {
    const { name } = read<{ name: string }>(input, { name: aString }, ['name']);
    const item = await this.rbac.getItem(name);
    if (item) return item;
    throw new RbacError('RBAC_UNKNOWN_ITEM', 'There is no role or permission of that name.', 404);
  }

  private heldBy(name: string): ItemDetails['heldBy'] {
    const options = this.appOptions.rbac || {};
    const holders = [
      ['everyone', options.defaultRoles],
      ['guests', options.guestRoles],
      ['signed-in users', options.signedInRoles],
    ] as const;
    return holders.filter(([, roles]) => roles?.includes(name)).map(([who]) => who);
  }
}
