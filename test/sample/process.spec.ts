import { hash } from '@node-rs/bcrypt';
import { solveChallenge } from 'altcha-lib';
import { deriveKey } from 'altcha-lib/algorithms/pbkdf2';
import Database from 'better-sqlite3';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { Client, outcome, PAGE } from '../support/client.js';
import { PNG, RunningSample } from './running-sample.js';

const sample = new RunningSample();
const fields = { title: 'A title', body: 'Some text' };
const newPassword = 'long enough to pass';

beforeAll(() => sample.start());
afterAll(() => sample.remove());

const guest = () => new Client(sample.url, PAGE);
const tokenOf = async (client: Client) => /name="_csrf" value="(.+?)"/.exec((await client.get('/login')).text)![1]!;

async function submit(client: Client, path: string, body: object) {
  const _csrf = await tokenOf(client);
  return client
    .request('POST', path)
    .type('form')
    .send({ _csrf, ...body });
}

async function loggedIn(username: string, more: object = {}) {
  const client = guest();
  expect((await submit(client, '/login', { username, password: sample.password, ...more })).status).toBe(303);
  return client;
}

async function solvedCaptcha() {
  const { body: challenge } = await guest().get('/captcha').expect('cache-control', 'no-store');
  // The answer is in the upper half of the range.
  return btoa(
    JSON.stringify({ challenge, solution: await solveChallenge({ challenge, deriveKey, counterStart: 1000 }) }),
  );
}

function sql(statement: string, ...values: unknown[]) {
  const database = new Database(join(sample.folder, 'blog.db'));
  try {
    const prepared = database.prepare(statement);
    return prepared.reader ? prepared.pluck().all(...values) : prepared.run(...values);
  } finally {
    database.close();
  }
}

it('starts on loopback without a warning, and keeps its secret to itself', async () => {
  expect(sample.output.trim()).toMatch(/^The blog is at http:\/\/127\.0\.0\.1:\d+\n/);
  expect(statSync(join(sample.folder, 'secret')).mode & 0o077).toBe(0);
  const { headers } = await guest().get('/').expect(200);
  expect(headers['content-security-policy']).toContain("script-src 'self'");
  expect(headers['content-security-policy']).not.toContain('unsafe');
  expect(headers['set-cookie']).toBeUndefined();
});

it('sends a guest to login and back; an author edits their own post, and an admin any', async () => {
  const author = guest();
  await author.get('/posts/2/edit').expect(302).expect('location', '/login');
  const login = await submit(author, '/login', { username: 'author', password: sample.password });
  expect([login.status, login.headers.location]).toEqual([303, '/posts/2/edit']);
  await author.get('/posts/2/edit').expect(200);

  expect((await submit(author, '/posts/2/edit', { ...fields, title: 'By the author' })).status).toBe(303);
  expect((await submit(author, '/posts/3/edit', { ...fields, title: 'By the author' })).status).toBe(403);
  expect(sql('SELECT id FROM post WHERE title = ?', 'By the author')).toEqual([2]);

  const admin = await loggedIn('admin');
  for (const id of [2, 3]) expect((await submit(admin, `/posts/${id}/edit`, fields)).status).toBe(303);
  await admin.post('/posts/1/edit', fields).expect(400).expect('content-type', /html/);
  expect(outcome(await admin.post('/posts/1/edit', fields, { accept: '*/*' }))).toBe('400 CSRF_TOKEN_MISSING');
  expect(sql('SELECT id FROM post WHERE title = ?', fields.title)).toEqual([2, 3]);

  const stolen = admin.copy();
  expect((await submit(admin, '/logout', {})).status).toBe(303);
  for (const client of [admin, stolen]) await client.get('/posts/2/edit').expect(302);
});

it('answers a wrong password and an unknown user alike', async () => {
  for (const username of ['author', 'nobody']) {
    const { status, text } = await submit(guest(), '/login', { username, password: 'not the password' });
    expect([status, text]).toEqual([422, expect.stringContaining('The username or password is wrong.')]);
    expect(text).not.toContain('not the password');
  }
});

it('upgrades a weak hash at login', async () => {
  sql('UPDATE user SET passwordHash = ? WHERE id = 3', await hash(sample.password, 4));
  expect(sql('SELECT passwordHash FROM user WHERE id = 3')).toEqual([expect.stringContaining('$04$')]);
  await loggedIn('blogger');
  expect(sql('SELECT passwordHash FROM user WHERE id = 3')).toEqual([expect.stringMatching(/^\$2y\$13\$/)]);
  await loggedIn('blogger');
});

it('makes one author of parallel sign-ups for a name, and takes a captcha once', async () => {
  const names = ['twin', 'TWIN', 'single'];
  const answers = await Promise.all(names.map(solvedCaptcha));
  // Left by an admin for an id that nobody has yet.
  sql("INSERT INTO auth_assignment (item_name, user_id) VALUES ('admin', '4'), ('author', '4')");
  const responses = await Promise.all(
    names.map((username, i) => submit(guest(), '/signup', { username, password: newPassword, altcha: answers[i] })),
  );
  expect(responses.map(({ status }) => status).sort()).toEqual([303, 303, 422]);
  expect(responses.find(({ status }) => status === 422)!.text).toContain('That username is taken.');
  expect(sql("SELECT item_name || user_id FROM auth_assignment WHERE user_id > '3' ORDER BY 1")).toEqual([
    'author4',
    'author5',
  ]);

  const replay = await submit(guest(), '/signup', { username: 'third', password: newPassword, altcha: answers[0] });
  expect([replay.status, replay.text]).toEqual([422, expect.stringContaining('id="altcha-error"')]);
});

it('keeps no user whose role could not be stored', async () => {
  sql("CREATE TRIGGER broken BEFORE INSERT ON auth_assignment BEGIN SELECT RAISE(ABORT, 'broken'); END");
  const body = { username: 'halfway', password: newPassword, altcha: await solvedCaptcha() };
  const { status } = await submit(guest(), '/signup', body);
  sql('DROP TRIGGER broken');
  expect(status).toBeGreaterThanOrEqual(400);
  expect(sql("SELECT id FROM user WHERE username = 'halfway'")).toEqual([]);
});

describe('as an author', () => {
  let author: Client;
  let header: Record<string, string>;
  beforeAll(async () => {
    author = await loggedIn('author');
    header = { 'x-csrf-token': await tokenOf(author) };
  });
  const upload = (path: string, content: Buffer, field = 'image') =>
    author.request('POST', path, header).field(fields).attach(field, content, '../picture.html');

  it('stores an image under a name of its own, and removes it when it is replaced or its post goes', async () => {
    const files = () => readdirSync(join(sample.folder, 'uploads'));
    const path = (await upload('/posts/new', PNG).expect(303)).headers.location!;
    const first = files();
    expect(first).toEqual([expect.stringMatching(/^[\da-f-]{36}\.png$/)]);
    await submit(author, `${path}/edit`, fields);
    expect((await author.get(path)).text).toContain(first[0]);
    await upload(`${path}/edit`, PNG).expect(303);
    expect(files()).toEqual([expect.not.stringContaining(first[0]!)]);
    await author.request('DELETE', path, header).expect(204);
    expect(files()).toEqual([]);
  });

  it('refuses bad uploads', async () => {
    const padded = (megabytes: number) => Buffer.concat([PNG, Buffer.alloc(megabytes * 1024 * 1024)]);
    await upload('/posts/new', padded(3)).expect(422);
    await upload('/posts/new', padded(11)).expect(413);
    await upload('/posts/new', Buffer.alloc(0)).expect(422);
    await upload('/posts/new', Buffer.from('<svg xmlns="http://www.w3.org/2000/svg"/>')).expect(422);
    await upload('/posts/new', PNG, 'other').expect(400);
    await upload('/login', PNG).expect(415);
    await upload('/posts/new', PNG).attach('image', PNG, 'second.png').expect(400);
    await upload('/posts/new', PNG).field('title[a]', 'b').expect(422);
    for (const type of ['multipart/form-data', 'multipart/form-data; boundary=x']) {
      await author.request('POST', '/posts/new', header).type(type).send('--x\r\nbroken').expect(400);
    }
  });

  it('answers bad addresses with a 4xx page', async () => {
    for (const id of ['0', '-1', '999', 'abc', '1e0', '1.0', '%00', '9'.repeat(400)]) {
      for (const path of [`/posts/${id}`, `/posts/${id}/edit`]) await author.get(path).expect(404, /Not found/);
    }
    for (const query of ['page=0', 'page=x', 'page[]=1&page[]=2', 'page[a]=1', `page=${'9'.repeat(30)}`]) {
      await author.get(`/?${query}`).expect(422, /Request refused/);
    }
    await author.get('/?page=').expect(200);
    await author.get('/?page=x&page=1').expect(200);
    await author.get('/posts/%E0').expect(400);
    await author.get('/uploads/..%2Fsecret').expect(404);
  });

  it('answers values of the wrong type with the form and its errors', async () => {
    for (const value of [null, '', ' ', [], ['a', 'b'], [['a']], { toString: 1 }, 5, true, 'a\0b', 'a\ud800b']) {
      const body = Object.fromEntries(['username', 'password', 'altcha', 'title', 'body'].map((name) => [name, value]));
      for (const path of ['/login', '/signup', '/posts/new', '/posts/2/edit']) {
        expect([path, value, (await author.post(path, body, header)).status]).toEqual([path, value, 422]);
      }
    }
    await author.post('/posts/new', { ...fields, image: { path: 'secret' } }, header).expect(422);
    await author.post('/login', { username: 'a'.repeat(200_000) }, header).expect(413);
    await author.post('/posts/new', [], header).expect(422);
    await author.request('POST', '/posts/new', header).expect(422);
    await author.request('POST', '/posts/new', header).type('json').send('{').expect(400);
  });

  it('saves parallel posts, and pages them', async () => {
    const posts = Array.from({ length: 12 }, () =>
      author.post('/posts/new', { ...fields, image: [] }, header).expect(303),
    );
    await Promise.all(posts);
    const count = async (path: string) => (await author.get(path)).text.match(/<article/g)?.length;
    expect([await count('/posts/editable'), await count('/posts/editable?page=2')]).toEqual([10, 3]);
  });
});

it('changes an e-mail address only through a link to the new one, which works once', async () => {
  const client = await loggedIn('blogger');
  const address = () => sql('SELECT email FROM user WHERE id = 3');
  const link = await sample.linkMailedTo('new@example.org', () =>
    submit(client, '/account/email', { email: 'new@example.org' }),
  );
  const path = link.replace(sample.url, '');
  await guest()
    .get(path)
    .expect(200, /new@example\.org/);
  await guest().get(path.replace('confirm-email', 'reset-password')).expect(410);
  expect(address()).toEqual(['blogger@example.com']);
  expect([(await submit(guest(), path, {})).status, (await submit(guest(), path, {})).status]).toEqual([200, 410]);
  expect(address()).toEqual(['new@example.org']);
});

it('answers a forgotten password alike for any name, with a link that the Host header does not bend', async () => {
  const client = new Client(sample.url, { ...PAGE, host: 'other.example' });
  const unknown = await submit(client, '/forgot-password', { username: 'nobody' });
  const link = await sample.linkMailedTo('admin@example.com', async () => {
    expect(await submit(client, '/forgot-password', { username: 'admin' })).toMatchObject({
      status: 200,
      text: unknown.text,
    });
  });
  expect(link).toContain(`${sample.url}/reset-password?token=`);
});

it('starts a second time with its data, sessions and remembered users, and under APP_SECRET forgets them', async () => {
  const { cookies } = await loggedIn('author', { rememberMe: 'on' });
  cookies.delete('sid');
  const session = (await loggedIn('author')).cookies;
  expect(sql('SELECT data FROM session')).not.toContainEqual(expect.stringContaining('securityUser'));
  const state = () => [sample.password, sql('SELECT id FROM user'), sql('SELECT title FROM post')];
  const before = state();
  const visit = () => new Client(sample.url, PAGE, new Map(cookies)).get('/posts/2/edit');

  await sample.stop();
  await sample.start();
  expect(sample.output.trim()).toMatch(/^The blog is at/);
  expect(state()).toEqual(before);
  await visit().expect(200);
  await new Client(sample.url, PAGE, session).get('/posts/2/edit').expect(200);

  await sample.stop();
  await sample.start({ APP_SECRET: 'another-secret-of-at-least-32-characters' });
  await visit().expect(302);
});
