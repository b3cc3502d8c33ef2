import { memoryCount } from '../../user/store/limiter-count.js';
import type { DeviceRow, SignInStore } from '../../user/store/sign-in-store.interface.js';

/**
 * Keeps sign-ins in this process, for tests and for an app with one instance. A restart signs everyone out and ends
 * all tokens.
 *
 * @example
 * SecurityModule.forRoot({ secret, user: { identityProvider, store: memorySignInStore(), passwords: true } })
 */
export function memorySignInStore(): SignInStore {
  const users = new Map<string, Map<string, DeviceRow>>();
  const remove = (userId: string, isGone: (row: DeviceRow) => boolean): void => {
    const rows = users.get(userId);
    for (const row of rows?.values() ?? []) if (isGone(row)) rows!.delete(row.id);
    if (rows?.size === 0) users.delete(userId);
  };

  return {
    count: memoryCount(),
    readDevices(userId, ids) {
      const rows = users.get(userId);
      const found = ids ? ids.flatMap((id) => rows?.get(id) ?? []) : [...(rows?.values() ?? [])];
      return Promise.resolve(found.map((row) => ({ ...row })));
    },
    addDevice(row) {
      const rows = users.get(row.userId) ?? new Map<string, DeviceRow>();
      if (!rows.has(row.id)) users.set(row.userId, rows.set(row.id, { ...row }));
      return Promise.resolve();
    },
    touchDevice({ userId, id, lastSeen, expiresAt, address }) {
      Object.assign(users.get(userId)?.get(id) ?? {}, { lastSeen, expiresAt, address });
      return Promise.resolve();
    },
    removeDevices: (userId, ids) => Promise.resolve(remove(userId, ({ id }) => ids.includes(id))),
    removeExpired(now) {
      for (const userId of users.keys()) remove(userId, ({ expiresAt }) => expiresAt <= now);
      return Promise.resolve();
    },
  };
}
