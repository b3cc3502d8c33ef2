import { Inject, Injectable } from '@nestjs/common';
import { SecurityHttpException, type Assignment, type HeldPermission } from '../../index.js';
import { isCaller, scopeFor, visibleTo, type Caller } from './caller.js';
import {
  aString,
  openPageOf,
  pageChecks,
  pageOf,
  rangeOf,
  read,
  scopeCheck,
  type OpenPage,
  type Page,
  type PageQuery,
} from './input.js';
import { UserNames, type WithUsers } from './user-names.js';

export type AssignmentView = Assignment & { expired: boolean };

type AssignmentsQuery = PageQuery & Partial<Record<'item' | 'userId' | 'scope', string>>;
type PermissionsQuery = PageQuery & Partial<Record<'userId' | 'scope', string>>;

/** What the API reads of who has what. */
@Injectable()
export class AssignmentViews {
  constructor(@Inject(UserNames) private readonly names: UserNames) {}

  async list(input: unknown, caller: Caller): Promise<Page<AssignmentView> & WithUsers> {
    const checks = { item: aString, userId: aString, scope: aString, ...pageChecks };
    const { offset, limit, ...conditions } = read<AssignmentsQuery>(input, checks);
    const query = { ...conditions, includeExpired: true };
    const [total, found] = await Promise.all([
      visibleTo(caller).countAssignments(query),
      visibleTo(caller).findAssignments({ ...query, ...rangeOf({ offset, limit }) }),
    ]);
    const now = new Date();
    const rows = found.map((row) => ({ ...row, expired: row.expiresAt !== null && row.expiresAt <= now }));
    const userIds = rows.map(({ userId }) => userId);
    return { total, rows, ...(await this.names.of(userIds, caller)) };
  }

  /** A user's permissions or, without a user, a guest's. No rule is run. */
  async permissions(input: unknown, caller: Caller): Promise<Page<HeldPermission> & WithUsers> {
    const checks = { userId: aString, scope: scopeCheck(caller, aString), ...pageChecks };
    const { userId = null, scope, ...page } = read<PermissionsQuery>(input, checks);
    const isOwn = isCaller(caller, userId);
    // What a stranger holds here, they hold everywhere: they are the app's own staff.
    if (caller.isConfined && userId !== null && !isOwn && !(await isMember(userId, caller)))
      throw new SecurityHttpException(404, 'ADMIN_NOT_A_MEMBER', 'That user has no assignment in this tenant.');
    const held = await caller.rbac.listPermissions(userId, { scope: scopeFor(caller, scope) });
    return { ...pageOf(held, page), ...(await this.names.of([userId], caller)) };
  }

  tenants(input: unknown, { rbac }: Caller): Promise<OpenPage<string>> {
    return openPageOf(read<PageQuery>(input, pageChecks), (range) => rbac.getTenants(range));
  }
}

const isMember = async (userId: string, caller: Caller): Promise<boolean> =>
  (await visibleTo(caller).countAssignments({ userId, includeExpired: true })) > 0;
