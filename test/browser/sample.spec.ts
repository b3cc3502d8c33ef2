import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Browser, BrowserContext, Page } from 'playwright-core';
import { PNG, RunningSample } from '../sample/running-sample.js';
import { launchBrowser } from '../support/browser.js';
import { describeWith } from '../support/services.js';

describeWith('chromium')('the sample in Chromium', () => {
  let sample: RunningSample;
  let browser: Browser;
  let context: BrowserContext;
  let page: Page;
  let problems: string[];

  beforeAll(async () => {
    sample = new RunningSample();
    await sample.start();
    browser = await launchBrowser();
  });
  afterAll(() => Promise.all([browser?.close(), sample.remove()]));

  beforeEach(async () => {
    problems = [];
    context = await browser.newContext({ baseURL: sample.url });
    context.on('weberror', (error) => problems.push(error.error().message));
    context.on(
      'console',
      (message) => /Content.Security.Policy/i.test(message.text()) && problems.push(message.text()),
    );
    page = await context.newPage();
  });
  afterEach(async () => {
    await context.close();
    expect(problems).toEqual([]);
  });

  const heading = (tab = page) => tab.locator('h1').innerText();
  const press = (name: string, tab = page) =>
    Promise.all([tab.waitForEvent('load'), tab.getByRole('button', { name }).click()]);

  async function logIn(
    username: string,
    { remember = false, from = '/login', password = sample.password, tab = page } = {},
  ) {
    await tab.goto(from);
    await tab.getByLabel('Username').fill(username);
    await tab.getByLabel('Password').fill(password);
    await tab.getByLabel('Remember me').setChecked(remember);
    await press('Log in', tab);
  }

  async function draft(title: string, tab = page) {
    await tab.goto('/posts/new');
    await tab.getByLabel('Title').fill(title);
    await tab.getByLabel('Text').fill('Some text');
  }

  it('logs in through the form, returns to the page that was asked for, and logs out', async () => {
    await logIn('author', { from: '/posts/2/edit' });
    expect(page.url()).toBe(`${sample.url}/posts/2/edit`);
    expect(await page.evaluate('document.cookie')).toBe('');
    expect((await page.goto('/posts/3/edit'))!.status()).toBe(403);
    expect(await heading()).toBe('Not allowed');
    await press('Log out');
    await page.goto('/posts/2/edit');
    expect(await heading()).toBe('Log in');
  });

  it('signs up through the captcha widget, as an author', async () => {
    await page.goto('/signup');
    await page.getByLabel('Username').fill('newcomer');
    await page.getByLabel('Password').fill('long enough to pass');
    await page.locator('altcha-widget label').click();
    await page.locator('altcha-widget [data-state="verified"]').waitFor();
    await press('Create account');
    await draft('First');
    await press('Publish');
    expect(await page.locator('article').innerText()).toContain('By newcomer');
  });

  it('uploads an image with the token in the multipart form', async () => {
    await logIn('author');
    await draft('<i>With</i> a picture');
    const buffer = Buffer.concat([PNG, Buffer.alloc(1_000_000)]);
    await page.getByLabel('Image').setInputFiles({ name: 'picture.png', mimeType: 'image/png', buffer });
    await press('Publish');
    expect(await heading()).toBe('<i>With</i> a picture');
    expect(await page.evaluate('document.querySelector("article img").naturalWidth')).toBe(1);
  });

  it('deletes by fetch with the token in a header, and not without it', async () => {
    await logIn('author');
    await draft('Short-lived');
    await press('Publish');
    const url = page.url();
    const bare = await page.evaluate('fetch(location.href, { method: "DELETE" }).then((response) => response.json())');
    expect(bare).toMatchObject({ statusCode: 400, code: 'CSRF_TOKEN_MISSING' });
    page.once('dialog', (dialog) => void dialog.accept());
    await press('Delete');
    expect((await page.goto(url))!.status()).toBe(404);
  });

  it('posts from two tabs, in either order', async () => {
    await logIn('author');
    const other = await context.newPage();
    await draft('Older tab');
    await draft('Newer tab', other);
    const tokenIn = (tab: Page) => tab.locator('main [name="_csrf"]').inputValue();
    expect(await tokenIn(page)).not.toBe(await tokenIn(other));
    await press('Publish', other);
    await press('Publish');
    expect([await heading(), await heading(other)]).toEqual(['Older tab', 'Newer tab']);
  });

  it('remembers a user whose session cookie is gone, and takes the form they left open', async () => {
    await logIn('author', { remember: true });
    await draft('Left open');
    await context.clearCookies({ name: 'sid' });
    await press('Publish');
    expect(await heading()).toBe('Left open');

    // What closing the browser does.
    for (const { name, expires } of await context.cookies()) if (expires < 0) await context.clearCookies({ name });
    expect((await context.cookies()).map(({ name }) => name).sort()).toEqual(['_identity', '_known']);
    await page.goto('/posts/new');
    expect(await heading()).toBe('New post');
    await press('Log out');
    expect((await context.cookies()).map(({ name }) => name)).toEqual(['_known']);
  });

  it('forgets a user who did not ask to be remembered', async () => {
    await logIn('author');
    await context.clearCookies({ name: 'sid' });
    await page.goto('/posts/new');
    expect(await heading()).toBe('Log in');
  });

  // Another port is the same site, so the browser sends the cookies; another host name is not.
  it.each(['127.0.0.1', 'localhost'])(
    'refuses a form on another origin at %s, even with a valid token',
    async (host) => {
      await logIn('author');
      await draft(`Genuine ${host}`);
      const token = await page.locator('main [name="_csrf"]').inputValue();
      const form = `<form method="post" action="${sample.url}/posts/new"><input name="_csrf" value="${token}">
      <input name="title" value="Forged"><input name="body" value="Forged"><button>Send</button></form>`;
      const server = createServer((_, response) => response.setHeader('content-type', 'text/html').end(form));
      await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
      try {
        const other = await context.newPage();
        await other.goto(`http://${host}:${(server.address() as AddressInfo).port}`);
        const [refusal] = await Promise.all([other.waitForResponse(`${sample.url}/posts/new`), press('Send', other)]);
        expect(refusal.status()).toBe(400);
        expect(await other.locator('main').innerText()).toContain('came from another origin');
      } finally {
        server.close().closeAllConnections();
      }
      await press('Publish');
      expect(await heading()).toBe(`Genuine ${host}`);
      await page.goto('/');
      expect(await page.content()).not.toContain('Forged');
    },
  );

  it('throttles guesses, resets the password by a link, changes it, and ends the other of two devices', async () => {
    const [reset, changed] = ['a phrase that I forget', '密码是一句很长的话'.repeat(8).slice(0, 63) + '!'];
    for (let count = 0; count < 5; count++) await logIn('blogger', { password: `guess ${count}` });
    expect(await page.locator('main').innerText()).toContain('The username or password is wrong.');
    await logIn('blogger');
    expect(await page.locator('main').innerText()).toMatch(/429[^]*Too many attempts. Try again in \d minutes/);

    await page.goto('/login');
    await page.getByRole('link', { name: 'Forgot your password?' }).click();
    await page.getByRole('button', { name: 'Send link' }).waitFor();
    await page.getByLabel('Username').fill('blogger');
    const link = await sample.linkMailedTo('blogger@example.com', () => press('Send link'));
    await page.goto(link);
    await page.getByLabel('New Password').fill('manchesterunited');
    await press('Save password');
    expect(await page.locator('.error').innerText()).toContain('among the most used');
    await page.getByLabel('New Password').fill(reset);
    await press('Save password');
    expect(await heading()).toBe('Password changed');
    expect((await page.goto(link))!.status()).toBe(410);

    await page.goto('/account/password');
    await page.getByLabel('Current Password').fill(reset);
    await page.getByLabel('New Password').fill(changed);
    await press('Change password');
    expect(await heading()).toBe('Password changed');

    // New browsers are still throttled for this account, so the second one is given the mark of a known browser.
    const userAgent = 'Mozilla/5.0 (Android 14; Mobile; rv:128.0) Gecko/128.0 Firefox/128.0';
    const phone = await (await browser.newContext({ baseURL: sample.url, userAgent })).newPage();
    await phone.context().addCookies((await context.cookies()).filter(({ name }) => name === '_known'));
    await logIn('blogger', { password: changed, remember: true, tab: phone, from: '/account' });
    expect(await heading(phone)).toBe('Your account');

    // Once it is only remembered, it has to give the password again.
    await phone.context().clearCookies({ name: 'sid' });
    await phone.goto('/account/devices');
    expect(await heading(phone)).toBe('Confirm your password');
    await phone.getByLabel('Password').fill(changed);
    await press('Continue', phone);
    expect(await heading(phone)).toBe('Your devices');

    await page.goto('/account/devices');
    expect(await page.locator('article h2').allInnerTexts()).toEqual([
      'Firefox on Android',
      expect.stringMatching(/^Chrome on /),
    ]);
    await press('Sign out this one');
    expect(await page.locator('article').allInnerTexts()).toEqual([expect.stringContaining('This device')]);
    await phone.reload();
    expect(await heading(phone)).toBe('Log in');
    await phone.context().close();
  }, 120_000);

  it('leads an admin to the access page, which loads under the policy of the blog', async () => {
    await logIn('admin');
    await page.getByRole('link', { name: 'Access', exact: true }).click();
    await page.getByText('updateOwnPost').first().waitFor();
    expect(page.url()).toContain('/admin/access');
  });
});
