import { once } from 'node:events';
import { createServer, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import { recordForms, sentForm } from '../../libs/security/src/http/forms/sent-form.js';

/** What is known of a body of 3 MB once the host has dealt with it. */
async function recorded(read: (request: IncomingMessage) => void) {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  await recordForms({ getHttpServer: () => server, getType: () => 'express' } as any);
  server.on('request', (request, response) => {
    setTimeout(() => read(request), 20);
    void once(request, 'end')
      .then(() => sentForm(request))
      .then((form) => response.end(JSON.stringify(form?.fields.map(([name]) => name) ?? null)));
  });
  const body = new URLSearchParams({ a: 'x'.repeat(3_000_000), b: '' });
  try {
    const { port } = server.address() as AddressInfo;
    return await (await fetch(`http://127.0.0.1:${port}`, { method: 'POST', body })).json();
  } finally {
    server.close().closeAllConnections();
  }
}

it('keeps a body whose parser comes late', async () => {
  expect(await recorded((request) => request.on('data', () => {}))).toEqual(['a', 'b']);
});

it('does not keep a body that the host throws away', async () => {
  expect(await recorded((request) => request.resume())).toBeNull();
});
