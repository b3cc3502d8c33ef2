import { chunks } from '../../support/chunks.js';
import { poll } from '../../support/waiting.js';
import type { Count, DeviceRow } from '../../user/store/sign-in-store.interface.js';
import { borrow } from '../sql/borrow.js';
import { findColumns } from '../sql/catalog.js';
import type { Connector } from '../sql/connector.interface.js';
import type { PlacedTable } from '../sql/create-tables.js';
import { toText } from '../sql/row-codec.js';
import { joinSql, raw, sql, type Row, type Run, type Sql } from '../sql/sql.js';
import { placeSignInTables, type SignInTableOptions } from './sign-in-tables.js';

const TIMEOUT_MS = 4000;
const TEXT_COLUMNS = ['id', 'user_id', 'key_tag', 'address', 'user_agent'];

const toDeviceRow = (row: Row): DeviceRow => ({
  id: toText(row.id),
  userId: toText(row.user_id),
  keyTag: toText(row.key_tag),
  firstSeen: Number(row.first_seen),
  lastSeen: Number(row.last_seen),
  expiresAt: Number(row.expires_at),
  address: row.address == null ? null : toText(row.address),
  userAgent: row.user_agent == null ? null : toText(row.user_agent),
});

/** A sign-in store's SQL, for TypeORM and for a pool alike. */
export class SignInStatements {
  readonly #tables: PlacedTable[];
  readonly #devices: Sql;
  readonly #counters: Sql;

  constructor(
    private readonly connector: Connector,
    options: SignInTableOptions,
  ) {
    const [devices, counters] = (this.#tables = placeSignInTables(connector, options));
    this.#devices = raw(devices.place.path);
    this.#counters = raw(counters.place.path);
  }

  async missingTables(): Promise<string[]> {
    const places = this.#tables.map(({ place }) => place);
    const found = await this.#read((run) => findColumns(run, this.connector.dialect, places));
    return places.filter((_, index) => found[index]!.size === 0).map(({ name }) => name);
  }

  async readDevices(userId: string, ids?: readonly string[]): Promise<DeviceRow[]> {
    const texts = raw(TEXT_COLUMNS.map((name) => `${this.connector.dialect.text(name)} AS ${name}`).join(', '));
    const query = sql`SELECT ${texts}, first_seen, last_seen, expires_at FROM ${this.#devices} WHERE ${this.#matching(userId, ids)}`;
    return (await this.#read((run) => run(query))).rows.map(toDeviceRow);
  }

  async addDevice({
    id,
    userId,
    keyTag,
    firstSeen,
    lastSeen,
    expiresAt,
    address,
    userAgent,
  }: DeviceRow): Promise<void> {
    const values = joinSql([id, userId, keyTag, firstSeen, lastSeen, expiresAt, address, userAgent]);
    const unlessTaken = raw(this.#isMysql ? 'ON DUPLICATE KEY UPDATE id = id' : 'ON CONFLICT (id) DO NOTHING');
    const columns = raw('id, user_id, key_tag, first_seen, last_seen, expires_at, address, user_agent');
    await this.#write((run) => run(sql`INSERT INTO ${this.#devices} (${columns}) VALUES (${values}) ${unlessTaken}`));
  }

  async touchDevice({ id, userId, lastSeen, expiresAt, address }: DeviceRow): Promise<void> {
    const changes = sql`last_seen = ${lastSeen}, expires_at = ${expiresAt}, address = ${address}`;
    await this.#write((run) => run(sql`UPDATE ${this.#devices} SET ${changes} WHERE ${this.#matching(userId, [id])}`));
  }

  async removeDevices(userId: string, ids: readonly string[]): Promise<void> {
    for (const some of chunks(ids, 500))
      await this.#write((run) => run(sql`DELETE FROM ${this.#devices} WHERE ${this.#matching(userId, some)}`));
  }

  async removeExpired(now: number): Promise<void> {
    for (const table of [this.#devices, this.#counters])
      await this.#write((run) => run(sql`DELETE FROM ${table} WHERE expires_at <= ${now}`));
  }

  /**
   * The fixed window of rate-limiter-flexible. Its own SQL limiters need the bare driver, which would bypass the
   * connector's deadlines, and on SQLite would count inside whatever transaction the app has open.
   */
  async count(key: string, by: number, seconds: number): Promise<Count> {
    const table = this.#counters;
    const now = Date.now();
    const end = now + seconds * 1000;
    const insert = sql`INSERT INTO ${table} (id, total, expires_at) VALUES (${key}, ${by}, ${end})`;
    const isOver = sql`${table}.expires_at <= ${now}`;
    // MySQL assigns from left to right, so the expiry has to come last.
    const changes = sql`total = CASE WHEN ${isOver} THEN 0 ELSE ${table}.total END + ${by}, expires_at = CASE WHEN ${isOver} THEN ${end} ELSE ${table}.expires_at END`;
    const { rows } = await this.#write(async (run, wrapped) => {
      if (!this.#isMysql)
        return run(sql`${insert} ON CONFLICT (id) DO UPDATE SET ${changes} RETURNING total, expires_at`);
      return inTransaction(run, wrapped, async () => {
        await run(sql`${insert} ON DUPLICATE KEY UPDATE ${changes}`);
        return run(sql`SELECT total, expires_at FROM ${table} WHERE id = ${key}`);
      });
    });
    return { total: Number(rows[0]!.total), msLeft: Number(rows[0]!.expires_at) - now };
  }

  get #isMysql(): boolean {
    return this.connector.dialect.name === 'mysql';
  }

  #matching(userId: string, ids?: readonly string[]): Sql {
    const { dialect } = this.connector;
    const ofUser = dialect.isIn('user_id', [userId]);
    return ids ? sql`${dialect.isIn('id', ids)} AND ${ofUser}` : ofUser;
  }

  #read<T>(work: (run: Run) => Promise<T>): Promise<T> {
    return borrow(this.connector, { timeoutMs: TIMEOUT_MS, writes: false }, ({ run }) => work(run));
  }

  async #write<T>(work: (run: Run, wrapped: boolean) => Promise<T>): Promise<T> {
    if (this.connector.dialect.name !== 'sqlite')
      return borrow(this.connector, { timeoutMs: TIMEOUT_MS, writes: true }, ({ run, wrapped }) => work(run, wrapped));
    // The app has the same connection, and the rollback of its transaction would undo a logout or a count.
    const whenIdle = async (): Promise<[T] | undefined> => {
      const lease = await this.connector.lease();
      return lease.isWrapped ? undefined : [await work(lease.run, false)];
    };
    const stuck = (): Error => new Error("The app's SQLite transaction did not end. Sign in and out outside of one.");
    return (await poll(whenIdle, TIMEOUT_MS, stuck))[0];
  }
}

/** The row stays locked until it has been read, so each count gets a total of its own. */
async function inTransaction<T>(run: Run, wrapped: boolean, work: () => Promise<T>): Promise<T> {
  if (wrapped) return work();
  await run(sql`START TRANSACTION`);
  try {
    const result = await work();
    await run(sql`COMMIT`);
    return result;
  } catch (error) {
    await run(sql`ROLLBACK`).catch(() => undefined);
    throw error;
  }
}
