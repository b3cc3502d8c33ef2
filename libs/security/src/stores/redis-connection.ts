/** ioredis would queue a command while it is down, and the failure would show only when the caller's time is up. */
export function connected<Client extends { readonly status: string }>(client: Client): Client {
  if (['reconnecting', 'close', 'end'].includes(client.status)) throw new Error('Redis is not connected.');
  return client;
}
