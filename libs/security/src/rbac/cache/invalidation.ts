import { isRecord } from '../../support/option-checks.js';
import type { RbacChange } from '../model/change.js';

type Keys = readonly string[] | 'all';

/** What a commit has made out of date. */
export interface Invalidation {
  hierarchy: boolean;
  users: Keys;
  /** Those whose own roles have changed. */
  tenants?: Keys;
}

export const EVERYTHING: Invalidation = { hierarchy: true, users: 'all', tenants: 'all' };

export function invalidationOf(changes: readonly RbacChange[]): Invalidation {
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
const MAX_MESSAGES = 100;

const bytesOf = (value: unknown): number => Buffer.byteLength(JSON.stringify(value));

/** Many users take several messages: "all users" would make one tenant's change empty the cache of every other. */
export function toMessages(from: string, { hierarchy, users, tenants }: Invalidation): string[] {
  const head = { from, hierarchy, users: 'all', tenants };
  const room = MAX_MESSAGE_BYTES - bytesOf(head);
  if (room < MAX_MESSAGE_BYTES / 4) return toMessages(from, { hierarchy, users, tenants: 'all' });
  const parts = users === 'all' ? undefined : split(users, room);
  return (parts ?? ['all']).map((part) => JSON.stringify({ ...head, users: part }));
}

/** `undefined` if there would be too many parts. */
function split(keys: readonly string[], room: number): string[][] | undefined {
  const parts: string[][] = [[]];
  let left = room;
  for (const key of keys) {
    const bytes = bytesOf(key) + 1;
    if (bytes > left) {
      if (parts.push([]) > MAX_MESSAGES) return undefined;
      left = room;
    }
    parts.at(-1)!.push(key);
    left -= bytes;
  }
  return parts;
}

const toKeys = (value: unknown): Keys =>
  Array.isArray(value) && value.every((key) => typeof key === 'string') ? value : 'all';

/** A message can only cause a new read, never a grant. One that is not understood makes everything stale. */
export function fromMessage(message: string | null): Invalidation & { from?: unknown } {
  try {
    const parsed: unknown = JSON.parse(message ?? 'null');
    if (!isRecord(parsed) || typeof parsed.hierarchy !== 'boolean') return EVERYTHING;
    const { from, hierarchy, users, tenants = [] } = parsed;
    return { from, hierarchy, users: toKeys(users), tenants: toKeys(tenants) };
  } catch {
    return EVERYTHING;
  }
}
