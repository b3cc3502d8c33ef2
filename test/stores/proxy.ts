import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';
import { onCleanup } from './support.js';

const defaultPorts: Record<string, number> = { 'postgres:': 5432, 'mysql:': 3306, 'redis:': 6379 };

/** Stands between a test's client and a server, so that faults reach only that client. */
export async function startProxy(serverUrl: string) {
  const target = new URL(serverUrl);
  const links = new Set<{ client: Socket; server: Socket }>();
  let mode: 'open' | 'cut' | 'hang' = 'open';

  const proxy = createServer({ noDelay: true }, (client) => {
    if (mode === 'cut') return client.destroy();
    const server = connect({
      host: target.hostname,
      port: Number(target.port || defaultPorts[target.protocol]),
      noDelay: true,
    });
    const link = { client, server };
    links.add(link);
    for (const socket of [client, server]) {
      socket.on('error', () => undefined);
      socket.on('close', () => [client.destroy(), server.destroy(), links.delete(link)]);
    }
    if (mode === 'open') client.pipe(server).pipe(client);
    else client.resume();
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');

  const cut = () => {
    mode = 'cut';
    for (const { client } of links) client.destroy();
  };
  onCleanup(() => [cut(), proxy.close()]);
  return {
    url: Object.assign(new URL(serverUrl), { host: `127.0.0.1:${(proxy.address() as AddressInfo).port}` }).href,
    connections: () => links.size,
    cut,
    /** Connections stay open and swallow everything. They never work again, as after a failover. */
    hang() {
      mode = 'hang';
      for (const { client, server } of links) for (const socket of [client, server]) socket.unpipe().resume();
    },
    restore: () => void (mode = 'open'),
  };
}
