import { isRecord } from '../../support/option-checks.js';
import type { RbacChange } from '../model/change.js';

type Keys = readonly string[] | 'all';

/** What a commit has made out of date. */
export interface Staleness {
  hierarchy: boolean;
  users: Keys;
  /** Those whose own roles have changed. */
  tenants?: Keys;
}

export const EVERYTHING: Staleness = { hierarchy: true, users: 'all', tenants: 'all' };

export function stalenessOf(changes: readonly RbacChange[]): Staleness {
  const users = new Set<string>();
  const tenants = new Set<string>();
  let hierarchy = false;
  for (const change of changes) {
    if (change.tenant !== undefined) {
      tenants.add(change.tenant);
      continue;
    }
    const renames = change.type === 'itemUpdated' && change.item.name !== change.previous.name;
    if (renames || change.type === 'itemRemoved' || change.type === 'allRevoked') return EVERYTHING;
    if ('assignment' in change) users.add(change.assignment.userId);
    else hierarchy = true;
  }
  return { hierarchy, users: [...users], ...(tenants.size > 0 && { tenants: [...tenants] }) };
}

const MAX_MESSAGE_BYTES = 4000;

export function toMessage(from: string, { hierarchy, users, tenants }: Staleness): string {
  const message = JSON.stringify({ from, hierarchy, users, tenants });
  if (Buffer.byteLength(message) <= MAX_MESSAGE_BYTES) return message;
  return toMessage(from, { hierarchy, users: 'all', tenants: users === 'all' ? 'all' : tenants });
}

const toKeys = (value: unknown): Keys =>
  Array.isArray(value) && value.every((key) => typeof key === 'string') ? value : 'all';

/** A message can only cause a new read, never a grant. One that is not understood makes everything stale. */
export function fromMessage(message: string | null): Staleness & { from?: unknown } {
  try {
    const parsed: unknown = JSON.parse(message ?? 'null');
    if (!isRecord(parsed) || typeof parsed.hierarchy !== 'boolean') return EVERYTHING;
    const { from, hierarchy, users, tenants = [] } = parsed;
    return { from, hierarchy, users: toKeys(users), tenants: toKeys(tenants) };
  } catch {
    return EVERYTHING;
  }
}
