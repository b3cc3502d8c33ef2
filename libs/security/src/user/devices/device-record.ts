import { hash, randomBytes } from 'node:crypto';
import type { Call } from '../../http/call.js';
import { SteadyCache } from '../../support/steady-cache.js';
import type { Awaitable } from '../../support/untyped.js';
import { addressOf } from '../client-address.js';
import type { DeviceEndReason } from '../events/security-event.js';
import type { SecurityEvents } from '../events/security-events.service.js';
import type { StoredLogin } from '../logins/stored-login.js';
import type { DeviceRow } from '../store/sign-in-store.interface.js';
import type { StoreClient } from '../store/store-client.js';
import { A_DAY, hasRunOut } from '../timeouts.js';
import type { UserOptions } from '../user.options.js';
import { adoptedId, canAdopt, isAdopted, isBarred, isMark, leaveMark, markOf, markOfUser } from './adoption.js';
import type { DevicesOptions } from './devices.options.js';
import { RecentAnswers } from './recent-answers.js';

const TOUCH_MS = 60_000;
/** For a device that is not remembered, unless `authTimeout` is set. */
const IDLE_SECONDS = 30 * A_DAY;

export const deviceIdOf = (login: StoredLogin): string => login.device ?? adoptedId(login);

const keyTagOf = (key: string | null): string => hash('sha256', `device:${key}`, 'base64url').slice(0, 16);

const idsOf = (rows: readonly DeviceRow[]): string[] => rows.map(({ id }) => id);

const newestFirst = (a: DeviceRow, b: DeviceRow): number => b.lastSeen - a.lastSeen || (a.id < b.id ? -1 : 1);

/**
 * The record of sign-ins. A stored login holds only while its device has a row, and only `login()` adds one. So nothing that
 * was copied, or that a slow request writes back, outlives the removal of the row.
 */
export class DeviceRecord {
  readonly #answers: RecentAnswers;
  readonly #maxStalenessMs: number;
  readonly #endedByApp = new SteadyCache<true>();

  constructor(
    private readonly options: DevicesOptions,
    private readonly timeouts: Pick<UserOptions, 'authTimeout' | 'absoluteAuthTimeout'>,
    private readonly storeClient: StoreClient,
    private readonly events: SecurityEvents,
  ) {
    this.#maxStalenessMs = options.maxStalenessMs ?? 5000;
    this.#answers = new RecentAnswers(this.#maxStalenessMs);
  }

  /** Adds the device of a login that is remembered for `seconds`, and gives its id. */
  async begin(call: Call, login: StoredLogin, seconds: number): Promise<string> {
    const row = this.#newRow(call, login, randomBytes(16).toString('base64url'), seconds);
    const known = await this.storeClient.run((store) => store.readDevices(row.userId));
    // Whatever the instances' clocks say, a login is never the device that has to make room.
    for (const { lastSeen } of known) row.lastSeen = Math.max(row.lastSeen, lastSeen + 1);
    const expired = idsOf(known.filter(({ expiresAt }) => expiresAt <= Date.now()));
    await this.storeClient.run(async (store) => {
      if (expired.length > 0) await store.removeDevices(row.userId, expired);
      await store.addDevice(row);
    });
    return row.id;
  }

  /** Reads after the login's own row is there, so parallel logins agree on which devices stay. */
  async keepToLimit(call: Call, login: StoredLogin): Promise<void> {
    const { limit } = this.options;
    if (limit === undefined) return;
    const surplus = this.underKey(await this.list(String(login.id)), login.key).slice(limit);
    await this.end(call, String(login.id), idsOf(surplus), 'limit');
  }

  /** `seconds` is the duration of the login's remember-me cookie, if the request has it. */
  isLive(call: Call, login: StoredLogin, seconds: number | undefined): Awaitable<boolean> {
    const id = deviceIdOf(login);
    return this.#answers.get(id) ?? this.#answers.ask(id, () => this.#read(call, login, id, seconds));
  }

  /**
   * Whether the login's device has ended, by the store and not by a recent answer: a new device would outlive the bound on
   * staleness. What this instance's `DeviceService` ended does not count, as a handler may call it and then `login()`.
   */
  async barsNewLogin(login: StoredLogin): Promise<boolean> {
    const deviceId = deviceIdOf(login);
    return !idsOf(await this.list(String(login.id))).includes(deviceId) && !this.#endedByApp.get(deviceId);
  }

  /** The devices that have not ended, newest first. */
  async list(userId: string): Promise<DeviceRow[]> {
    const rows = await this.#rows(userId);
    const ids = new Set(idsOf(rows));
    return rows
      .filter((row) => !isMark(row) && !ids.has(markOf(row.id)))
      .filter((row) => !hasRunOut(row.firstSeen, this.timeouts.absoluteAuthTimeout))
      .sort(newestFirst);
  }

  /** Those of earlier auth keys keep their rows until they expire, but sign nobody in. */
  underKey(rows: readonly DeviceRow[], key: string | null): DeviceRow[] {
    return rows.filter(({ keyTag }) => keyTag === keyTagOf(key));
  }

  /** A logout gives no reason, as it has an event of its own. */
  async end(call: Call | undefined, userId: string, ids: readonly string[], reason?: DeviceEndReason): Promise<void> {
    if (ids.length === 0) return;
    if (reason === 'app') for (const id of ids) this.#endedByApp.offer(id, () => true);
    const known = reason ? await this.list(userId) : [];
    try {
      await this.storeClient.run(async (store) => {
        for (const id of ids.filter(isAdopted)) await leaveMark(store, userId, markOf(id));
        await store.removeDevices(userId, ids);
      });
    } finally {
      for (const id of ids) this.#answers.forget(id);
    }
    for (const { id: deviceId } of known)
      if (ids.includes(deviceId)) this.events.emit('deviceEnded', call, userId, { deviceId, reason: reason! });
  }

  async endOne(call: Call | undefined, userId: string, id: unknown, reason: DeviceEndReason): Promise<boolean> {
    const row = (await this.list(userId)).find((found) => found.id === id);
    if (row) await this.end(call, userId, [row.id], reason);
    return row !== undefined;
  }

  /** Sign-ins that are not adopted yet end too. */
  async endAll(call: Call | undefined, userId: string, reason: DeviceEndReason, except?: string): Promise<void> {
    // The mark comes first: an adoption that the list misses will then find it.
    await this.storeClient.run((store) => leaveMark(store, userId, markOfUser(userId)));
    const rows = (await this.list(userId)).filter(({ id }) => id !== except);
    await this.end(call, userId, idsOf(rows), reason);
  }

  async #read(call: Call, login: StoredLogin, id: string, seconds: number | undefined): Promise<boolean> {
    const userId = String(login.id);
    const ids = isAdopted(id) ? [id, markOf(id), markOfUser(userId)] : [id];
    const rows = await this.#rows(userId, ids);
    const row = rows.find((found) => found.id === id);
    if (row) {
      if (rows.some((found) => found.id === markOf(id))) return false;
      await this.#touch(call, row);
      return true;
    }
    if (!isAdopted(id) || this.options.adopt === false || !canAdopt(login, seconds) || isBarred(login, rows))
      return false;
    await this.storeClient.run((store) => store.addDevice(this.#newRow(call, login, id, seconds ?? 0)));
    if (!isBarred(login, await this.#rows(userId, ids))) return true;
    await this.storeClient.run((store) => store.removeDevices(userId, [id]));
    return false;
  }

  async #rows(userId: string, ids?: readonly string[]): Promise<DeviceRow[]> {
    const rows = await this.storeClient.run((store) => store.readDevices(userId, ids));
    return rows.filter((row) => row.userId === userId && row.expiresAt > Date.now());
  }

  async #touch(call: Call, row: DeviceRow): Promise<void> {
    const idleMs = Date.now() - row.lastSeen;
    if (idleMs < TOUCH_MS) return;
    const seen = { lastSeen: row.lastSeen + idleMs, expiresAt: row.expiresAt + idleMs, address: addressOf(call) };
    // The device is known to be live, so the request goes on without the write.
    await this.storeClient.run((store) => store.touchDevice({ ...row, ...seen })).catch(() => undefined);
  }

  #newRow(call: Call, login: StoredLogin, id: string, seconds: number): DeviceRow {
    const now = Date.now();
    const userAgent = call.request?.header('user-agent');
    const lifetime = Math.max(seconds, this.timeouts.authTimeout ?? IDLE_SECONDS);
    return {
      id,
      userId: String(login.id),
      keyTag: keyTagOf(login.key),
      firstSeen: login.since,
      lastSeen: now,
      // `lastSeen` may lag behind the last request by this much.
      expiresAt: now + lifetime * 1000 + TOUCH_MS + this.#maxStalenessMs,
      address: addressOf(call),
      userAgent: userAgent?.slice(0, 255).replace(/[^ -~]/g, '?') ?? null,
    };
  }
}
