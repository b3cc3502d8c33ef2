import { aShape, aText, isRecord, must } from '../../support/option-checks.js';
import { poll } from '../../support/waiting.js';
import type { RbacPush } from '../../rbac/push.interface.js';
import { connected } from '../redis-connection.js';
import { inTime, Subscription } from './subscription.js';

/** What `redisPush()` uses of an ioredis `Redis` or `Cluster`. */
export interface RedisPushClient {
  readonly status: string;
  readonly isCluster?: boolean;
  duplicate(override?: object): RedisPushClient;
  connect(): Promise<unknown>;
  disconnect(): void;
  publish(channel: string, message: string): Promise<unknown>;
  subscribe(channel: string): Promise<unknown>;
  on(event: string, listener: (...args: unknown[]) => void): unknown;
}

/** The options of `redisPush()`. */
export interface RedisPushOptions {
  /** Default `nest-security:rbac`. */
  channel?: string;
}

const anIoredisClient = must(
  'an ioredis client',
  (value) => isRecord(value) && typeof value.duplicate === 'function' && typeof value.status === 'string',
);

/** A lazy client connects at its first command, but drops that command if its offline queue is off. */
async function untilReady(client: RedisPushClient): Promise<void> {
  if (client.status === 'wait') await client.connect();
  const isSettled = (): Promise<true | undefined> =>
    Promise.resolve(!['connecting', 'connect'].includes(client.status) || undefined);
  await poll(isSettled, 1000, () => new Error('Redis is not connected'));
}

/**
 * Tells other instances of each change through Redis pub/sub. It publishes with the app's client, which stays the
 * app's to close, and listens on a duplicate.
 *
 * @example
 * SecurityModule.forRoot({ secret, rbac: { push: redisPush(new Redis(process.env.REDIS_URL)) } })
 */
export function redisPush(client: RedisPushClient, options: RedisPushOptions = {}): RbacPush {
  anIoredisClient(client, 'redisPush(client)');
  aShape<RedisPushOptions>({ channel: aText })(options, 'redisPush(client, options)');
  const { channel = 'nest-security:rbac' } = options;
  let stop: (() => void) | undefined;

  return {
    open(host, onMessage) {
      stop?.();
      const subscription = new Subscription('redisPush()', host, onMessage);
      // Closing a connection that is down would otherwise leave a timer of ioredis running for seconds.
      const listener = client.isCluster ? client.duplicate() : client.duplicate({ disconnectTimeout: 0 });
      const failed = (error: unknown): void => subscription.down(error);
      const connect = (): void => void listener.connect().catch(failed);
      listener.on('message', (from, message) => from === channel && subscription.receive(String(message)));
      listener.on('ready', () => void listener.subscribe(channel).then(() => subscription.up(), failed));
      listener.on('error', failed);
      listener.on('close', () => failed('the connection closed'));
      // The app's retryStrategy, which the duplicate inherits, may give up.
      listener.on('end', () => subscription.retry(connect));
      if (listener.status === 'wait') connect();
      stop = (): void => {
        subscription.close();
        listener.disconnect();
      };
      return subscription.started();
    },

    async publish(message) {
      if (connected(client).status !== 'ready') await inTime(untilReady(client));
      await inTime(client.publish(channel, message));
    },

    close() {
      stop?.();
      stop = undefined;
      return Promise.resolve();
    },
  };
}
