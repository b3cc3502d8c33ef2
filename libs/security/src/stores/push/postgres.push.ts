import type { DataSource } from 'typeorm';
import { aShape, badOption, must } from '../../support/option-checks.js';
import { ConfigurationError } from '../../support/security.error.js';
import { aPool, poolConnector } from '../pool/connector.js';
import type { SqlPool } from '../pool/pool.interface.js';
import type { Connector } from '../sql/connector.interface.js';
import { destroyConnection, type PgClient } from '../sql/drivers.js';
import { typeOrmConnector } from '../typeorm/connector.js';
import { aDataSource, findDataSource } from '../typeorm/find-data-source.js';
import { Queue } from '../../support/waiting.js';
import type { RbacPush } from '../../rbac/push.interface.js';
import { inTime, Subscription } from './subscription.js';

/** The options of `postgresPush()`. */
export interface PostgresPushOptions {
  /** A DataSource, or its name in `TypeOrmModule`. By default the app's unnamed one. */
  dataSource?: DataSource | string;
  /** In place of a DataSource: a `Pool` of `pg`, whose settings it connects with. */
  pool?: SqlPool;
  /** Default `nest_security_rbac`. */
  channel?: string;
}

const checkOptions = aShape<PostgresPushOptions>({
  dataSource: aDataSource,
  pool: aPool,
  channel: must(
    '1 to 63 letters, digits and "_.:-"',
    (value) => typeof value === 'string' && /^[\w.:-]{1,63}$/.test(value),
  ),
});

/**
 * Tells other instances of each change through PostgreSQL's LISTEN and NOTIFY, on one connection of its own.
 *
 * @example
 * SecurityModule.forRoot({ secret, rbac: { push: postgresPush() } })
 */
export function postgresPush(options: PostgresPushOptions = {}): RbacPush {
  checkOptions(options, 'postgresPush(options)');
  if (options.pool && options.dataSource)
    throw badOption('postgresPush(options)', 'takes a pool or a dataSource, not both');
  let listener: Listener | undefined;
  return {
    async open(host, onMessage) {
      const connector = options.pool
        ? poolConnector(options.pool)
        : typeOrmConnector(findDataSource(options.dataSource, host, 'postgresPush'));
      if (connector.dialect.name !== 'postgres') {
        const message = `postgresPush() needs PostgreSQL, not "${connector.dialect.name}". Use redisPush().`;
        throw new ConfigurationError('RBAC_UNSUPPORTED_DATABASE', message);
      }
      await listener?.close();
      const subscription = new Subscription('postgresPush()', host, onMessage);
      listener = new Listener(connector, options.channel ?? 'nest_security_rbac', subscription);
      void listener.connect();
      await subscription.started();
    },
    publish: async (message) => listener?.publish(message),
    close: async () => listener?.close(),
  };
}

const CONNECT_TIMEOUT_MS = 10_000;

/** Its connection is outside the pool: it would hold a place for ever, and a full pool must not delay a message. */
class Listener {
  private readonly sending = new Queue();
  private client?: PgClient;
  private listening = false;

  constructor(
    private readonly connector: Connector,
    private readonly channel: string,
    private readonly subscription: Subscription,
  ) {}

  async connect(): Promise<void> {
    let client: PgClient | undefined;
    try {
      client = this.client = this.connector.newClient!();
      client.on('notification', ({ payload = '' }) => this.subscription.receive(payload));
      client.on('error', (error) => this.lose(client, error));
      await inTime(client.connect(), CONNECT_TIMEOUT_MS);
      await inTime(client.query(`LISTEN "${this.channel}"`), CONNECT_TIMEOUT_MS);
      this.listening = true;
      this.subscription.up();
    } catch (error) {
      this.lose(client, error);
    }
  }

  publish(message: string): Promise<void> {
    return this.sending.run(async () => {
      const { client } = this;
      if (!client || !this.listening) throw new Error('PostgreSQL is not connected');
      await inTime(client.query('SELECT pg_notify($1, $2)', [this.channel, message])).catch((error: unknown) => {
        this.lose(client, error);
        throw error;
      });
    });
  }

  async close(): Promise<void> {
    this.subscription.close();
    // A short-lived process still sends its last messages.
    await this.sending.run(() => Promise.resolve());
    if (this.client && this.listening) await inTime(this.client.end()).catch(() => undefined);
    this.lose(this.client, undefined);
  }

  private lose(client: PgClient | undefined, error: unknown): void {
    if (client !== this.client) return;
    this.client = undefined;
    this.listening = false;
    if (client) destroyConnection(client, new Error('The listener is closed.'));
    this.subscription.down(error);
    this.subscription.retry(() => this.connect());
  }
}
