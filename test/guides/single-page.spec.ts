import { randomBytes } from 'node:crypto';
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { type BrowserContext, chromium, type Page } from 'playwright-core';
import { browserOptions } from '../support/browser.js';
import { describeWith } from '../support/services.js';
import { blocksIn, filesIn, GuideProject, readGuide } from './guide-project.js';

const guide = readGuide('single-page');
const [onOneOrigin, onSubdomain] = blocksIn(guide, 'bash') as [string, string];
const secrets = { APP_SECRET: randomBytes(32).toString('hex'), SESSION_SECRET: randomBytes(32).toString('hex') };
const password = 'plum kettle on a hill';

/** The files that the guide tells its reader to copy from the other one. */
function copiedFiles() {
  const other = filesIn(readGuide('server-rendered'));
  const list = guide.match(/^\d\. \[.*\]\(server-rendered\.md#.*$/gm)!.join();
  return Object.fromEntries(
    [...list.matchAll(/`(\S+\.ts)`/g)].map(([, name]) => [`src/${name}`, other[`src/${name}`]!]),
  );
}

async function press(page: Page, button: string, fields: Record<string, string> = {}) {
  for (const [label, value] of Object.entries(fields)) await page.getByLabel(label).fill(value);
  await page.getByRole('button', { name: button }).click();
}

const sees = (page: Page, text: string) => page.getByText(text).waitFor();

describeWith('chromium')('the single-page guide in Chromium', () => {
  let project: GuideProject;
  let app: Awaited<ReturnType<GuideProject['start']>> | undefined;
  let browser: BrowserContext | undefined;

  /** Bundles the page as a block of the guide does, and opens it. The browser finds the app under every name and port. */
  async function open(block: string, origin: string, { thirdPartyCookies = false } = {}) {
    project.shell(block.split('\n')[0]!);
    app = await project.start({ ...secrets, ...(block.includes('PAGE_ORIGIN') && { PAGE_ORIGIN: origin }) });
    const preferences = { profile: { cookie_controls_mode: thirdPartyCookies ? 0 : 1 } };
    project.write({ 'profile/Default/Preferences': JSON.stringify(preferences) });
    const options = browserOptions(`--host-resolver-rules=MAP * ${new URL(app.url).host}`);
    browser = await chromium.launchPersistentContext(join(project.path, 'profile'), options);
    const page = await browser.newPage();
    await page.goto(origin);
    return page;
  }

  async function close() {
    await Promise.all([browser?.close(), app?.stop()]);
    rmSync(join(project.path, 'profile'), { recursive: true, force: true });
  }

  async function useEveryButton(page: Page, Email: string) {
    await press(page, 'Sign up', { Email, Password: 'password' });
    await sees(page, 'Password is among the most used ones.');
    await press(page, 'Sign up', { Password: password });
    await press(page, 'Post', { Text: '<b>Bike for sale</b>' });
    await sees(page, '<b>Bike for sale</b>');
    await press(page, 'Log out');

    await press(page, 'Sign up', { Email, Password: password });
    await sees(page, 'This address has an account already.');
    await press(page, 'Sign up', { Email: `other-${Email}` });
    await sees(page, `other-${Email}`);
    expect(await page.getByRole('listitem').allTextContents()).toEqual(['<b>Bike for sale</b>']);
    await press(page, 'Log out');

    await press(page, 'Log in', { Email, Password: 'wrong' });
    await sees(page, 'The address or the password is wrong.');
    await page.getByLabel('Remember me').check();
    await press(page, 'Log in', { Password: password });
    await sees(page, Email);

    await page.context().clearCookies({ name: 'connect.sid' });
    await page.reload();
    await press(page, 'Delete');
    await page.getByRole('listitem').waitFor({ state: 'detached' });
  }

  const cookiesOf = async (page: Page) =>
    (await page.context().cookies())
      .map(({ name, domain, sameSite, httpOnly }) => `${name} ${domain} ${sameSite} ${httpOnly}`)
      .sort();

  beforeAll(() => {
    project = new GuideProject({ ...copiedFiles(), ...filesIn(guide) });
    project.compile();
  }, 180_000);

  afterEach(close);
  afterAll(() => project?.remove());

  it('works on one origin, and shows the login form when the session has ended', async () => {
    const page = await open(onOneOrigin, 'http://localhost:3000');
    await useEveryButton(page, 'one@example.com');
    const tokenless = await page.evaluate('fetch("/api/logout", { method: "POST" }).then((answer) => answer.json())');
    expect(tokenless).toMatchObject({ statusCode: 400, code: 'CSRF_TOKEN_MISSING' });

    await page.context().clearCookies();
    await press(page, 'Post', { Text: 'Too late' });
    await sees(page, 'Sign in to continue.');
    await page.getByRole('button', { name: 'Log in' }).waitFor();
  }, 120_000);

  it("works from the named subdomain and no other, with cookies that stay the API's", async () => {
    const PAGE_ORIGIN = /PAGE_ORIGIN=(\S+)/.exec(onSubdomain)![1]!;
    const page = await open(onSubdomain, PAGE_ORIGIN);
    await useEveryButton(page, 'two@example.com');
    expect(await cookiesOf(page)).toEqual(
      ['_csrf', '_identity', '_known', 'connect.sid'].map((name) => `${name} api.example.localhost Lax true`),
    );

    await page.goto('http://blog.example.localhost:3000');
    const call = (path: string, method: string) =>
      `fetch("http://api.example.localhost:3000/api/${path}", { method: "${method}", credentials: "include" })`;
    await expect(page.evaluate(call('me', 'GET'))).rejects.toThrow('Failed to fetch');
    await expect(page.evaluate(call('logout', 'POST'))).rejects.toThrow('Failed to fetch');
    await page.goto(PAGE_ORIGIN);
    await sees(page, 'two@example.com');
  }, 120_000);

  it('works from a different site only with the settings of the table', async () => {
    const PAGE_ORIGIN = 'http://app.other.localhost:3000';
    const refused = await open(onSubdomain, PAGE_ORIGIN, { thirdPartyCookies: true });
    await press(refused, 'Log in', { Email: 'three@example.com', Password: password });
    await sees(refused, 'The CSRF cookie was not sent.');
    await close();

    const [session, csrf, identity, passwords] = [...guide.matchAll(/^\|.*\| `(.*)` +\|$/gm)].map(([, code]) => code);
    const built = (path: string) => readFileSync(join(project.path, path), 'utf8');
    // Chromium takes Secure cookies from localhost over plain HTTP, so only the app has to believe in HTTPS.
    const asIfHttps = "Object.defineProperty(app.getHttpAdapter().getInstance().request, 'secure', { value: true });";
    project.write({
      'dist/main.js': built('dist/main.js')
        .replace(/cookie: {.*}/, session!)
        .replace('app.setGlobalPrefix', `${asIfHttps} $&`),
      'dist/app.module.js': built('dist/app.module.js')
        .replace('csrf: {', `$& ${csrf},`)
        .replace('passwords: true', `${passwords}, ${identity}`),
    });
    const page = await open(onSubdomain, PAGE_ORIGIN, { thirdPartyCookies: true });
    await useEveryButton(page, 'three@example.com');
    expect(await cookiesOf(page)).toEqual(Array(4).fill(expect.stringMatching(/ api.example.localhost None true$/)));
  }, 120_000);
});
