import type { NestExpressApplication } from '@nestjs/platform-express';
import { Test } from '@nestjs/testing';
import { RbacService } from 'nest-security-suite';
import { SecurityTester, withMemoryRbac } from 'nest-security-suite/testing';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import request from 'supertest';
import { AppModule } from '../src/app.module.js';
import { Config } from '../src/config.js';
import { setUpHttp } from '../src/http.js';

// As seeded. Each of them wrote the post whose id is their own.
const admin = { id: 1, username: 'admin' };
const author = { id: 2, username: 'author' };
const blogger = { id: 3, username: 'blogger' };
const fields = { title: 'A title', body: 'Some text' };

const folder = mkdtempSync(join(tmpdir(), 'blog-'));
let app: NestExpressApplication;
let security: SecurityTester;
const http = () => request(app.getHttpServer());

beforeAll(async () => {
  const config = new Config({ DATA_DIR: folder });
  const module = await withMemoryRbac(Test.createTestingModule({ imports: [AppModule.forRoot(config)] })).compile();
  app = module.createNestApplication<NestExpressApplication>();
  setUpHttp(app, config);
  security = new SecurityTester(app);
  await app.listen(0, '127.0.0.1');
});

afterAll(async () => {
  await app.close();
  rmSync(folder, { recursive: true });
});

it('lets a guest read, but not write', async () => {
  await http().get('/posts/1').expect(200);
  await http().post('/posts/new').set(security.asGuest()).send(fields).expect(401);
});

it('lets an author edit only their own post, and an admin any', async () => {
  await http().post('/posts/2/edit').set(security.as(author)).send(fields).expect(303);
  await http().post('/posts/3/edit').set(security.as(author)).send(fields).expect(403);
  await http().post('/posts/3/edit').set(security.as(admin)).send(fields).expect(303);
});

it('refuses a change without a CSRF token', async () => {
  await http()
    .delete('/posts/1')
    .set(security.as(admin, { csrf: false }))
    .expect(400);
  await http().get('/posts/1').expect(200);
});

it('lists the posts that a user can edit', async () => {
  const editable = async (user: object) =>
    (await http().get('/posts/editable').set(security.as(user))).text.match(/\/posts\/\d+\/edit/g);
  expect(await editable(author)).toEqual(['/posts/2/edit']);
  expect(await editable(admin)).toEqual(['/posts/3/edit', '/posts/2/edit', '/posts/1/edit']);
});

it('keeps a post with its author, whatever the body says', async () => {
  const created = await http()
    .post('/posts/new')
    .set(security.as(author))
    .send({ ...fields, authorId: blogger.id });
  await http().delete(created.headers.location!).set(security.as(blogger)).expect(403);
  await http().delete(created.headers.location!).set(security.as(author)).expect(204);
});

it('shows an error beside its field, and what was typed as text', async () => {
  const { text } = await http().post('/posts/new').set(security.as(author)).send({ title: '"><b>' }).expect(422);
  expect(text).toContain('id="body-error"');
  expect(text).toContain('value="&#34;&gt;&lt;b&gt;"');
});

it('judges an upload by its content', async () => {
  const upload = http().post('/posts/new').set(security.as(author)).field(fields);
  const { text } = await upload.attach('image', Buffer.from('<p>not a picture</p>'), 'picture.png').expect(422);
  expect(text).toContain('id="image-error"');
});

it('opens the access page to admins only', async () => {
  await http().get('/admin/access').redirects(1).set(security.as(admin)).expect(200);
  await http().get('/admin/access').set(security.as(author)).expect(403);
});

it('shuts out a user as soon as their role is revoked', async () => {
  await http().get('/posts/3/edit').set(security.as(blogger)).expect(200);
  await app.get(RbacService).revoke('author', blogger.id);
  await http().get('/posts/3/edit').set(security.as(blogger)).expect(403);
});
