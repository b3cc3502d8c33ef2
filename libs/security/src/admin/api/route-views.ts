import { Inject, Injectable } from '@nestjs/common';
import { RouteAudit, type AuditedRoute } from '../../index.js';
import { oneOf } from '../../support/option-checks.js';
import { aString, mentions, pageChecks, pageOf, read, type Page, type PageQuery } from './input.js';

type RoutesQuery = PageQuery & Partial<Record<'search' | 'access' | 'item' | 'ignoresLimit', string>>;

/** The two numbers are of the whole app, whatever the query. */
export type RoutesPage = Page<AuditedRoute> & { unprotected: number; ignoringLimit: number };

const checks = {
  search: aString,
  access: oneOf('protected', 'open', 'unprotected', 'denied'),
  item: aString,
  ignoresLimit: oneOf('true'),
  ...pageChecks,
};

const namesIn = ({ permissions, ruleLists }: AuditedRoute): string[] => [
  ...permissions,
  ...ruleLists.flatMap(({ rules }) => rules.flatMap(({ roles }) => roles)).filter((name) => !/^[?@]$/.test(name)),
];

const isUnprotected = (route: AuditedRoute): boolean => route.access === 'unprotected';

/** The route audit, with the unprotected routes first. */
@Injectable()
export class RouteViews {
  constructor(@Inject(RouteAudit) private readonly audit: RouteAudit) {}

  list(input: unknown): RoutesPage {
    const { search = '', access, item, ignoresLimit, ...page } = read<RoutesQuery>(input, checks);
    const all = this.audit.routes();
    const found = all
      .filter((route) => route.access === (access ?? route.access) && (!ignoresLimit || route.ignoresLimit))
      .filter((route) => item === undefined || namesIn(route).includes(item))
      .filter((r) => mentions(search, `${r.method} ${r.path}`, `${r.controller}.${r.action}`, ...namesIn(r)))
      .sort((a, b) => Number(isUnprotected(b)) - Number(isUnprotected(a)));
    return {
      ...pageOf(found, page),
      unprotected: all.filter(isUnprotected).length,
      ignoringLimit: all.filter((route) => route.ignoresLimit).length,
    };
  }
}
