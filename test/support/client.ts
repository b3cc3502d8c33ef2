import { parseSetCookie } from 'cookie';
import supertest from 'supertest';

export const PAGE = { accept: 'text/html,application/xhtml+xml' };

type Headers = Record<string, string>;

/** An HTTP client with a cookie jar that a test can read and change. It keeps a cookie until the server deletes it. */
export class Client {
  constructor(
    readonly url: string,
    readonly headers: Headers = {},
    readonly cookies = new Map<string, string>(),
  ) {}

  /** Another browser that holds what this one holds now. */
  copy() {
    return new Client(this.url, this.headers, new Map(this.cookies));
  }

  request(method: string, path: string, headers: Headers = {}) {
    const cookie = [...this.cookies].map(([name, value]) => `${name}=${value}`).join('; ');
    const request = supertest(this.url)[method.toLowerCase() as 'get'](path);
    return request
      .set({ ...(cookie && { cookie }), ...this.headers, ...headers })
      .on('response', (response: supertest.Response) => {
        for (const { name, value, maxAge, expires } of cookiesSetBy(response)) {
          if (maxAge === 0 || (expires && expires.getTime() === 0)) this.cookies.delete(name);
          else this.cookies.set(name, value!);
        }
      });
  }

  get(path: string, headers?: Headers) {
    return this.request('GET', path, headers);
  }

  post(path: string, body?: object, headers?: Headers) {
    return this.request('POST', path, headers).send(body);
  }

  async token(): Promise<string> {
    return (await this.get('/token').expect(200)).body.token;
  }

  /** Posts with a fresh token, as a page of the app would. */
  async submit(path: string, body?: object) {
    return this.post(path, body, { 'x-csrf-token': await this.token() });
  }
}

export const cookiesSetBy = (response: supertest.Response) =>
  [response.headers['set-cookie'] ?? []].flat().map((line) => parseSetCookie(line, { decode: (value) => value }));

export const outcome = ({ status, body }: supertest.Response) => (body.code ? `${status} ${body.code}` : `${status}`);
