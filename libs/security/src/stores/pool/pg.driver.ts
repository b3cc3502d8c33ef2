import type { Connection } from '../sql/connector.interface.js';
import { dialects } from '../sql/dialects.js';
import {
  compileForPg,
  destroyConnection,
  isPgClient,
  newPgClient,
  type PgClient,
  type PgPoolSettings,
} from '../sql/drivers.js';
import { relayCall, textOf } from './calls.js';
import type { PoolDriver } from './pool.interface.js';

interface PooledClient extends PgClient {
  release(): void;
  off(event: 'error', listener: () => void): unknown;
}

export interface PgPool extends PgPoolSettings {
  _clients?: object[];
  connect(): Promise<PooledClient>;
}

const addressOf = ({ host, port, database }: Record<string, unknown>): string => JSON.stringify([host, port, database]);

function connectionTo(client: object): Connection {
  const query = (client as PgClient).query.bind(client);
  return {
    async run(statement) {
      const { rows, rowCount } = await query(...compileForPg(statement));
      return { rows, affected: rowCount ?? 0 };
    },
    destroy: (reason) => destroyConnection(client, reason),
  };
}

export const pgDriver = (pool: PgPool): PoolDriver => ({
  dialect: dialects.postgres,
  methods: ['query'],
  connectionTo,
  newClient: () => newPgClient(pool),
  clients: () => [...(pool._clients ?? [])],
  asClient: (value) =>
    isPgClient(value) && addressOf({ ...value }) === addressOf({ ...newPgClient(pool) }) ? value : undefined,

  async lease() {
    const client = await pool.connect();
    // The pool does not listen to a client that it has lent, and an error that nobody hears ends the process.
    const ignore = (): void => undefined;
    client.on('error', ignore);
    return {
      ...connectionTo(client),
      isOnly: pool.options.max === 1,
      release() {
        client.release();
        client.off('error', ignore);
        return Promise.resolve();
      },
    };
  },

  relay(listener, next, args) {
    const { submit, callback } = Object(args[0]) as Record<string, unknown>;
    const givesPromise = !submit && !callback && !args.some((argument) => typeof argument === 'function');
    if (!givesPromise) return relayCall(listener, next, args);
    return listener.relay(textOf(args), () => next(...args) as Promise<unknown>);
  },
});
