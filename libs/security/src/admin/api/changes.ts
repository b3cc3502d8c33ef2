import { RbacError, SecurityHttpException, type ChildRow, type RbacService } from '../../index.js';
import { scopeFor, type Caller } from './caller.js';
import { anId, anIdOrNull, anItemType, anObject, aString, aStringOrNull, read, scopeCheck } from './input.js';
import { toItemView } from './item-views.js';
import { TenantEditor, type Editor, type ItemFields } from './tenant-editor.js';
import { readTime, TIME_FORMAT } from './times.js';

interface AssignmentKey {
  item: string;
  userId: string | number;
  scope?: string | number | null;
}

/** It checks the input at once, and gives the work to do in a transaction or a preview. */
type Change = (input: unknown, caller: Caller) => (rbac: RbacService) => Promise<object>;

const fieldChecks = {
  name: aString,
  type: anItemType,
  description: aStringOrNull,
  ruleName: aStringOrNull,
};
const keyChecks = { item: aString, userId: anId, scope: anIdOrNull };

const readLink = (input: unknown): ChildRow =>
  read<ChildRow>(input, { parent: aString, child: aString }, ['parent', 'child']);

const editorOf = (rbac: RbacService, { tenant }: Caller): Editor =>
  tenant === null ? rbac : new TenantEditor(rbac, tenant);

/** What the API changes, by route. `removed` is `false` for what was gone already. */
export const CHANGES = {
  'items/add'(input, caller) {
    const fields = read<ItemFields>(input, fieldChecks, ['name', 'type']);
    return async (rbac) => {
      if (caller.tenant === null) await checkRule(rbac, fields.ruleName);
      return toItemView(await editorOf(rbac, caller).add(fields));
    };
  },

  'items/update'(input, caller) {
    const checks = { name: aString, changes: anObject };
    const { name, changes } = read<{ name: string; changes: object }>(input, checks, ['name', 'changes']);
    const fields = read<Partial<ItemFields>>(changes, fieldChecks);
    return async (rbac) => {
      if (caller.tenant === null && fields.ruleName !== (await rbac.getItem(name))?.ruleName)
        await checkRule(rbac, fields.ruleName);
      return toItemView(await editorOf(rbac, caller).update(name, fields));
    };
  },

  'items/remove'(input, caller) {
    const { name } = read<{ name: string }>(input, { name: aString }, ['name']);
    return async (rbac) => ({ removed: await editorOf(rbac, caller).remove(name) });
  },

  'links/add'(input, caller) {
    const { parent, child } = readLink(input);
    return async (rbac) => {
      await editorOf(rbac, caller).addChild(parent, child);
      return { parent, child };
    };
  },

  'links/remove'(input, caller) {
    const { parent, child } = readLink(input);
    return async (rbac) => ({ removed: await editorOf(rbac, caller).removeChild(parent, child) });
  },

  'assignments/add'(input, caller) {
    const checks = { ...keyChecks, scope: scopeCheck(caller, anIdOrNull), expiresAt: aStringOrNull };
    const given = read<AssignmentKey & { expiresAt?: string | null }>(input, checks, ['item', 'userId']);
    const scope = scopeFor(caller, given.scope);
    return async (rbac) => {
      const expiresAt = given.expiresAt == null ? null : await toExpiry(given.expiresAt);
      return scope !== null && caller.tenant !== null
        ? rbac.in(scope).assign(given.item, given.userId, { expiresAt })
        : rbac.assign(given.item, given.userId, { scope, expiresAt });
    };
  },

  'assignments/remove'(input, caller) {
    const { item, userId, scope } = read<AssignmentKey>(input, keyChecks, ['item', 'userId']);
    const { tenant } = caller;
    return async (rbac) => {
      // A scope below the tenant may be another tenant's name, and a refusal would tell of an assignment there.
      const own = { item, userId, scope: scope ?? tenant, includeExpired: true };
      if (tenant !== null && (await rbac.in(tenant).countAssignments(own)) === 0) return { removed: false };
      return { removed: await rbac.revoke(item, userId, { scope: scopeFor(caller, scope) }) };
    };
  },
} satisfies Record<string, Change>;

export type ChangeName = keyof typeof CHANGES;

/** The store takes any name, but a rule without code would make every check through the item fail. */
async function checkRule(rbac: RbacService, name: string | null | undefined): Promise<void> {
  if (name == null || (await rbac.getRule(name))) return;
  throw new SecurityHttpException(400, 'ADMIN_UNKNOWN_RULE', 'The app has no rule of that name in rbac.rules.');
}

async function toExpiry(text: string): Promise<Date> {
  const date = await readTime(text);
  if (date && date.getTime() > Date.now()) return date;
  const message = date ? 'The expiry must be in the future.' : `expiresAt must be ${TIME_FORMAT}.`;
  throw new RbacError('RBAC_INVALID_EXPIRY', message);
}
