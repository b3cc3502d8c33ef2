import { Inject, Injectable } from '@nestjs/common';
import {
  RbacError,
  SecurityHttpException,
  type Assignment,
  type ChildRow,
  type Item,
  type RbacService,
  type WebUser,
} from '../../index.js';
import { isRecord, must, oneOf, orLiteral } from '../../support/option-checks.js';
import { validDate } from '../../support/valid-date.js';
import { anId, aString, aStringOrNull, read } from './input.js';
import { toItemView, type ItemView } from './policy-views.js';
import { LockoutProtection } from './lockout-protection.js';

type Fields = Pick<Item, 'name' | 'type' | 'description' | 'ruleName'>;

interface AssignmentKey {
  item: string;
  userId: string | number;
  scope?: string | number | null;
}

export interface Removal {
  /** `false` if it was gone already. */
  removed: boolean;
}

const fieldChecks = {
  name: aString,
  type: oneOf('role', 'permission'),
  description: aStringOrNull,
  ruleName: aStringOrNull,
};
const keyChecks = { item: aString, userId: anId, scope: orLiteral(anId, null) };

const readLink = (input: unknown): ChildRow =>
  read<ChildRow>(input, { parent: aString, child: aString }, ['parent', 'child']);

/** What the API changes. Each change is one transaction. */
@Injectable()
export class PolicyChanges {
  constructor(@Inject(LockoutProtection) private readonly lockout: LockoutProtection) {}

  addItem(input: unknown, user: WebUser): Promise<ItemView> {
    const fields = read<Fields>(input, fieldChecks, ['name', 'type']);
    return this.lockout.transaction(user, async (rbac) => {
      await checkRule(rbac, fields.ruleName);
      return toItemView(await rbac.add(fields));
    });
  }

  updateItem(input: unknown, user: WebUser): Promise<ItemView> {
    const checks = { name: aString, changes: must('an object', isRecord) };
    const { name, changes } = read<{ name: string; changes: object }>(input, checks, ['name', 'changes']);
    const fields = read<Partial<Fields>>(changes, fieldChecks);
    return this.lockout.transaction(user, async (rbac) => {
      if (fields.ruleName !== (await rbac.getItem(name))?.ruleName) await checkRule(rbac, fields.ruleName);
      return toItemView(await rbac.update(name, fields));
    });
  }

  async removeItem(input: unknown, user: WebUser): Promise<Removal> {
    const { name } = read<{ name: string }>(input, { name: aString }, ['name']);
    return { removed: await this.lockout.transaction(user, (rbac) => rbac.remove(name)) };
  }

  async link(input: unknown, user: WebUser): Promise<ChildRow> {
    const { parent, child } = readLink(input);
    await this.lockout.transaction(user, (rbac) => rbac.addChild(parent, child));
    return { parent, child };
  }

  async unlink(input: unknown, user: WebUser): Promise<Removal> {
    const { parent, child } = readLink(input);
    return { removed: await this.lockout.transaction(user, (rbac) => rbac.removeChild(parent, child)) };
  }

  async assign(input: unknown, user: WebUser): Promise<Assignment> {
    const checks = { ...keyChecks, expiresAt: aStringOrNull };
    const given = read<AssignmentKey & { expiresAt?: string | null }>(input, checks, ['item', 'userId']);
    const options = { scope: given.scope, expiresAt: given.expiresAt == null ? null : await toExpiry(given.expiresAt) };
    return this.lockout.transaction(user, (rbac) => rbac.assign(given.item, given.userId, options));
  }

  async revoke(input: unknown, user: WebUser): Promise<Removal> {
    const { item, userId, scope } = read<AssignmentKey>(input, keyChecks, ['item', 'userId']);
    return { removed: await this.lockout.transaction(user, (rbac) => rbac.revoke(item, userId, { scope })) };
  }
}

/** The store takes any name, but a rule without code would make every check through the item fail. */
async function checkRule(rbac: RbacService, name: string | null | undefined): Promise<void> {
  if (name == null || (await rbac.getRule(name))) return;
  throw new SecurityHttpException(400, 'ADMIN_UNKNOWN_RULE', 'The app has no rule of that name in rbac.rules.');
}

async function toExpiry(text: string): Promise<Date> {
  const { DateTime } = await import('luxon');
  // Without an offset, the moment would depend on where the server stands.
  const date = /^\d{4}-.{1,30}T.{1,30}(Z|[+-]\d\d:\d\d)$/.test(text)
    ? validDate(() => DateTime.fromISO(text))
    : undefined;
  if (date && date.getTime() > Date.now()) return date;
  const message = date
    ? 'The expiry must be in the future.'
    : 'expiresAt must be an ISO 8601 time with an offset, such as "2030-01-31T17:00:00Z".';
  throw new RbacError('RBAC_INVALID_EXPIRY', message);
}
