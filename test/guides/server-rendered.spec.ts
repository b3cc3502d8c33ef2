import { randomBytes } from 'node:crypto';
import { Client, PAGE } from '../support/client.js';
import { blocksIn, filesIn, GuideProject, readGuide } from './guide-project.js';

const guide = readGuide('server-rendered');
const secrets = { APP_SECRET: randomBytes(32).toString('hex'), SESSION_SECRET: randomBytes(32).toString('hex') };
const password = 'plum kettle on a hill';

let project: GuideProject;
let app: Awaited<ReturnType<GuideProject['start']>>;

const newBrowser = () => new Client(app.url, PAGE);
const alertsIn = (html: string) => [...html.matchAll(/role="alert">(.*?)</g)].map(([, text]) => text);

/** Posts fields with the token of a page, as its form would. */
async function submit(browser: Client, page: string, fields: object, action = page) {
  const _csrf = /name="_csrf" value="(.+?)"/.exec((await browser.get(page).expect(200)).text)![1];
  return browser.post(action, { _csrf, ...fields }, { 'content-type': 'application/x-www-form-urlencoded' });
}

async function signUp(email: string) {
  const browser = newBrowser();
  expect((await submit(browser, '/signup', { email, password })).status).toBe(303);
  return browser;
}

beforeAll(async () => {
  project = new GuideProject(filesIn(guide));
  project.compile();
  app = await project.start(secrets);
}, 180_000);

afterAll(() => project?.remove());

it('goes through the steps under "Try it"', async () => {
  let author = newBrowser();
  await author.get('/notices/new').expect(302).expect('location', '/login');
  const weak = await submit(author, '/signup', { email: 'first@example.com', password: 'password' });
  expect([weak.status, alertsIn(weak.text)]).toEqual([422, ['Password is among the most used ones. Choose another.']]);
  expect(weak.text).toContain('value="first@example.com"');
  expect(weak.text).toContain('type="password" value=""');

  const signedUp = await submit(author, '/signup', { email: 'first@example.com', password });
  expect(signedUp.headers.location).toBe('/notices/new');
  await submit(author, '/notices/new', { text: '<b>Bike for sale</b>', authorId: 2 });
  const board = await author.get('/').expect('cache-control', /private/);
  expect(board.text).toContain('&lt;b&gt;Bike for sale');
  expect(board.text).toContain('action="/notices/1/delete"');

  let other = await signUp('second@example.com');
  expect((await other.get('/')).text).not.toContain('Delete');
  const denied = await submit(other, '/', {}, '/notices/1/delete');
  expect([denied.status, alertsIn(denied.text)]).toEqual([403, ['You do not have access to this.']]);

  project.shell(blocksIn(guide, 'bash')[0]!);
  await app.stop();
  app = await project.start(secrets);
  author = new Client(app.url, PAGE, author.cookies);
  other = new Client(app.url, PAGE, other.cookies);
  expect((await author.get('/')).text).toContain('first@example.com');
  expect((await other.get('/')).text).toContain('action="/notices/1/delete"');
  expect((await submit(other, '/', {}, '/notices/1/delete')).status).toBe(303);
  expect((await submit(other, '/', {}, '/notices/1/delete')).status).toBe(404);
}, 120_000);

it('remembers only a user who asks for it, and ends copies of the cookies at logout', async () => {
  await signUp('remembered@example.com');
  const logInAndCloseBrowser = async (fields: object) => {
    const browser = newBrowser();
    await submit(browser, '/login', { email: 'Remembered@example.com', password, ...fields });
    await browser.get('/notices/new').expect(200);
    browser.cookies.delete('connect.sid');
    return browser;
  };
  await (await logInAndCloseBrowser({})).get('/notices/new').expect(302);

  const browser = await logInAndCloseBrowser({ remember: 'on' });
  await browser.get('/notices/new').expect(200);
  const copy = browser.copy();
  expect((await submit(browser, '/', {}, '/logout')).status).toBe(303);
  for (const one of [browser, copy]) await one.get('/notices/new').expect(302);
});

it('shows what is wrong with a form, and refuses one without a token', async () => {
  const browser = await signUp('careless@example.com');
  const alertsFor = async (page: string, fields: object) => alertsIn((await submit(browser, page, fields)).text);
  expect(await alertsFor('/notices/new', { text: ' ' })).toEqual(['Text is required.']);
  expect(await alertsFor('/notices/new', { 'text[toString]': 'a' })).toEqual(['Text has to be text.']);
  expect(await alertsFor('/signup', { email: 'CARELESS@example.com', password })).toEqual([
    'This address has an account already.',
  ]);

  const tokenless = await browser.post('/notices/new', { text: 'Hello' }).expect(400);
  expect(alertsIn(tokenless.text)).toEqual(['The request carries no CSRF token.']);
});

it('stops taking passwords after five wrong ones', async () => {
  const email = 'forgetful@example.com';
  await signUp(email);
  const browser = newBrowser();
  for (let attempt = 0; attempt < 5; attempt++) {
    const { text } = await submit(browser, '/login', { email, password: 'wrong' });
    expect(alertsIn(text)).toEqual(['The address or the password is wrong.']);
  }
  const { status, text } = await submit(browser, '/login', { email, password });
  expect([status, alertsIn(text)]).toEqual([429, [expect.stringMatching(/^Too many attempts/)]]);
});
