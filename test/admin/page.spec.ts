import { memoryStore } from 'nest-security-suite';
import type { Locator, Page } from 'playwright-core';
import { adapters } from '../support/app.js';
import { describeWith } from '../support/services.js';
import { withPages } from './browser.js';
import { globalJwtGuard, jwt } from './jwt.js';
import { addLargePolicy, startAdmin, type AdminSetup } from './support.js';

describeWith('chromium')('the admin page', () => {
  let page: Page;
  withPages((opened) => (page = opened));

  async function start(setup: AdminSetup = {}) {
    const started = await startAdmin(setup);
    return { ...started, visit: (hash = '') => page.goto(`${started.url}${setup.base ?? '/rbac-admin'}${hash}`) };
  }

  const button = (name: string, within: Page | Locator = page) => within.getByRole('button', { name, exact: true });
  const heading = (name: string) => page.getByRole('heading', { name, exact: true }).waitFor();
  const see = (text: string) => page.getByText(text).first().waitFor();
  const dialog = () => page.getByRole('dialog');
  const labels = (selector: string) => page.locator(`${selector} .label`).allTextContents();

  async function tabTo(target: Locator) {
    await target.waitFor();
    for (let presses = 0; presses < 80; presses++) {
      if (await target.and(page.locator(':focus')).count()) return;
      await page.keyboard.press('Tab');
    }
    throw new Error('Tab never gets there.');
  }

  async function activate(target: Locator) {
    await tabTo(target);
    await page.keyboard.press('Enter');
  }

  async function submit(text: string) {
    await dialog().waitFor();
    await page.keyboard.type(text);
    await page.keyboard.press('Enter');
    await page.locator('dialog').waitFor({ state: 'detached' });
  }

  it.each(adapters)('loads under a prefix, a trailing slash and security headers on %s', async (adapter) => {
    const prepare = (app: any) => app.setGlobalPrefix('x/y').useSecurityHeaders();
    const { visit, rbac } = await start({ adapter, prepare, base: '/x/y/rbac-admin/', security: { csrf: false } });
    await visit('#items?name=author');
    await button('Edit').click();
    await page.getByLabel('Description').fill('Writes');
    await button('Save').click();
    await see('Saved author');
    expect((await rbac.getRole('author'))!.description).toBe('Writes');
  });

  it('does a whole job by keyboard', async () => {
    const { visit, rbac } = await start();
    await visit();
    await heading('admin');
    await activate(button('New'));
    await submit('reviewer');
    await heading('reviewer');
    await activate(button('Add child'));
    await submit('deletePost');
    await activate(button('Assign'));
    await submit('42');
    expect(await rbac.checkAccess(42, 'deletePost')).toBe(true);

    await activate(page.locator('.node', { hasText: 'deletePost' }));
    await heading('deletePost');
    await activate(page.getByRole('link', { name: 'Check a user' }));
    await tabTo(page.getByLabel('User id'));
    await page.keyboard.type('42\n');
    await see('They are assigned reviewer');

    await activate(page.getByRole('link', { name: 'Roles and permissions' }));
    await heading('admin');
    await page.keyboard.type('/review');
    await page.locator('.items a', { hasText: 'admin' }).first().waitFor({ state: 'detached' });
    await page.keyboard.press('ArrowDown');
    await page.keyboard.press('Enter');
    await heading('reviewer');

    await activate(button('Revoke reviewer from user 42'));
    await activate(button('Revoke', dialog()));
    await see('It is not assigned to anybody');
    await activate(button('Unlink deletePost'));
    await activate(button('Unlink', dialog()));
    await see('It contains nothing.');
    await activate(button('Remove'));
    await activate(button('Remove', dialog()));
    await see('Removed reviewer');
    expect(await rbac.getRole('reviewer')).toBeNull();
  });

  it('shows names and descriptions as text', async () => {
    const { visit, rbac } = await start();
    const name = '<img src=x onerror=alert(1)> #?&管理员';
    await rbac.add({ name, type: 'role', description: `${name}\r\n` });
    await rbac.assign(name, name, { scope: name });
    await rbac.addChild('author', name);
    await visit('#items?name=author');
    await page.locator('.links').getByRole('link', { name }).click();
    await heading(name);
    expect(await page.getByRole('cell', { name, exact: true }).count()).toBe(3);
    await button('Edit').click();
    await page.getByLabel('Name', { exact: true }).fill('__proto__');
    expect(await page.locator('img').count()).toBe(1);
    await button('Save').click();
    await heading('__proto__');
    await page.reload();
    await heading('__proto__');
    expect((await rbac.getRole('__proto__'))!.description).toBe(`${name}\r\n`);
  });

  it('says what goes with a removal, and takes Enter as no', async () => {
    const { visit, rbac } = await start();
    await rbac.assign('updatePost', 8);
    await visit('#items?name=updatePost');
    await button('Remove').click();
    expect(await dialog().getByRole('listitem').or(page.locator('.warning')).first().innerText()).toBe(
      '1 assignment, to user 8',
    );
    expect(await dialog().innerText()).toMatch(
      /2 links from editor, updateOwnPost\s+It is named by 1 route: POST \/post\/:id/,
    );
    await submit('');
    expect(await rbac.getPermission('updatePost')).not.toBeNull();
  });

  it('links back to the app', async () => {
    await (await start({ security: { user: { homeUrl: '/home' } } })).visit();
    expect(await page.getByRole('link', { name: 'Back to the app' }).getAttribute('href')).toBe('/home');
  });

  it('shows a lock-out in the dialog', async () => {
    await (await start()).visit('#assignments?userId=1');
    await button('Revoke admin from user 1').click();
    await button('Revoke', dialog()).click();
    expect(await dialog().getByRole('alert').innerText()).toMatch(/^This would lock you out/);
  });

  it('assigns with a scope and a local expiry, and outlives its CSRF cookie', async () => {
    const { visit, rbac } = await start();
    await visit('#assignments?userId=7');
    await button('Assign').click();
    await dialog().getByLabel('Role or permission').fill('edtor');
    await dialog().getByLabel('Scope').fill('acme');
    await dialog().getByLabel('Expires').fill('2999-01-01T09:00');
    await button('Assign', dialog()).click();
    await see('There is no role or permission named "edtor"');
    await page.context().clearCookies();
    await dialog().getByLabel('Role or permission').fill('editor');
    await button('Assign', dialog()).click();
    await page.getByRole('cell', { name: /Jan 1, 2999, 9:00/ }).waitFor();
    expect(await rbac.getAssignments(7)).toMatchObject([{ scope: 'acme', expiresAt: new Date('2999-01-01T00:00Z') }]);
  });

  it('says so when the user has been signed out', async () => {
    await (await start()).visit();
    await heading('admin');
    await page.setExtraHTTPHeaders({ 'x-user': '' });
    await page.getByRole('link', { name: 'Routes' }).click();
    await see('You are signed out.');
    await page.setExtraHTTPHeaders({ 'x-user': '1' });
    await button('Try again').click();
    await see('1 unprotected');
    expect(await page.locator('tbody tr').first().innerText()).toMatch(/GET \/post\/drafts.*unprotected/s);
  });

  it('asks for a bearer token, keeps it nowhere, and asks again without losing a change', async () => {
    let isExpired = false;
    const expire = (request: any, _: unknown, next: () => void) => {
      if (isExpired && request.headers.authorization?.endsWith(first)) delete request.headers.authorization;
      next();
    };
    const [first, second] = [jwt.sign({ sub: '1' }), jwt.sign({ sub: '1', again: true })];
    const setup = { userHeader: false, providers: [globalJwtGuard], prepare: (app: any) => app.use(expire) };
    const { visit, rbac } = await start({ ...setup, admin: { bearerToken: true } });
    const enter = async (token: string) => {
      await page.getByLabel('Access token', { exact: true }).fill(token);
      await button('Continue').click();
    };
    await visit('#items?name=author');
    await enter('wrong');
    await see('The token was not accepted');
    await enter(`Bearer ${first}`);
    await button('Edit').click();
    await page.getByLabel('Description').fill('Writes');
    isExpired = true;
    await button('Save').click();
    await rbac.assign('admin', 5);
    await enter(jwt.sign({ sub: '5' }));
    await see('That is another user');
    await enter(second);
    await see('Saved author');
    expect((await rbac.getRole('author'))!.description).toBe('Writes');
    const kept = await page.evaluate('JSON.stringify([location.href, localStorage, sessionStorage])');
    expect(JSON.stringify([kept, await page.context().cookies(), await page.content()])).not.toContain('eyJ');
  });

  it('lights up the granting path, and marks a rule that refuses', async () => {
    await (await start()).visit('#check?userId=2&item=updatePost');
    await button('Check').click();
    await see('a rule failed');
    await page.getByLabel('Params').fill('{ "post": { "authorId": 2 } }');
    await button('Check').click();
    await see('Allowed');
    expect(await labels('.node.lit')).toEqual(['author', 'updateOwnPost', 'updatePost']);
    expect(await page.locator('.link.lit').count()).toBe(2);
    await page.getByLabel('Params').fill('{ "post": { "authorId": 3 } }');
    await button('Check').click();
    await see('Denied');
    expect([await labels('.node.lit'), await labels('.node.refused')]).toEqual([[], ['updateOwnPost']]);
  });

  it('draws a cycle that another program has stored', async () => {
    const store = memoryStore();
    const { visit } = await start({ rbac: { store, maxStalenessMs: 0 } });
    const links = [
      { parent: 'author', child: 'admin' },
      { parent: 'author', child: 'author' },
    ];
    await store.transaction((writer) => writer.insertChildren(links));
    await visit('#items?name=author');
    await heading('author');
    expect(await labels('.node')).toEqual(expect.arrayContaining(['admin', 'editor', 'author']));
  });

  it('pages 2,000 items and 100,000 assignments, and draws only a neighbourhood', async () => {
    const { visit, rbac } = await start();
    await addLargePolicy(rbac);
    await visit('#items?name=editor');
    await see('1–50 of 2,008');
    await see('1–8 of 503');
    expect(await labels('.node')).toContain('author');
    expect(await page.locator('.node').count()).toBeLessThan(20);
    await visit('#assignments');
    await see('1–25 of 100,004');
    await button('Next').click();
    await see('26–50 of 100,004');
    await page.getByLabel('User id').fill('u99999');
    await see('1 found');
    expect(await page.locator('tbody tr').allInnerTexts()).toEqual([expect.stringMatching(/^u99999\s+team-1\s/)]);
  });
});
