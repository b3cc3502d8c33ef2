import { isRecord } from '../../support/option-checks.js';
import type { RbacChange } from '../model/change.js';

/** What a commit has made out of date. */
export interface Staleness {
  hierarchy: boolean;
  users: readonly string[] | 'all';
}

export const EVERYTHING: Staleness = { hierarchy: true, users: 'all' };

export function stalenessOf(changes: readonly RbacChange[]): Staleness {
  const users = new Set<string>();
  let hierarchy = false;
  for (const change of changes) {
    const renames = change.type === 'itemUpdated' && change.item.name !== change.previous.name;
    if (renames || change.type === 'itemRemoved' || change.type === 'allRevoked') return EVERYTHING;
    if ('assignment' in change) users.add(change.assignment.userId);
    else hierarchy = true;
  }
  return { hierarchy, users: [...users] };
}

const MAX_MESSAGE_BYTES = 4000;

export function toMessage(from: string, { hierarchy, users }: Staleness): string {
  const message = JSON.stringify({ from, hierarchy, users });
  return Buffer.byteLength(message) > MAX_MESSAGE_BYTES ? toMessage(from, { hierarchy, users: 'all' }) : message;
}

/** A message can only cause a new read, never a grant. One that is not understood makes everything stale. */
export function fromMessage(message: string | null): Staleness & { from?: unknown } {
  try {
    const parsed: unknown = JSON.parse(message ?? 'null');
    if (!isRecord(parsed) || typeof parsed.hierarchy !== 'boolean') return EVERYTHING;
    const { from, hierarchy, users } = parsed;
    const isList = Array.isArray(users) && users.every((userId) => typeof userId === 'string');
    return { from, hierarchy, users: isList ? users : 'all' };
  } catch {
    return EVERYTHING;
  }
}
