import type { Locator, Page } from 'playwright-core';
import { describeWith } from '../support/services.js';
import { withPages } from './browser.js';
import { startTenants } from './tenants.js';

describeWith('chromium')('the admin page of an app with tenants', () => {
  let page: Page;
  withPages((opened) => (page = opened));

  async function start(user: string, path: string) {
    const started = await startTenants();
    await page.setExtraHTTPHeaders({ 'x-user': user });
    await page.goto(started.url + path);
    return started;
  }

  const button = (name: string, within: Page | Locator = page) => within.getByRole('button', { name, exact: true });
  const link = (name: string) => page.getByRole('link', { name, exact: true });
  const heading = (name: string) => page.getByRole('heading', { name, exact: true }).waitFor();
  const see = (text: string) => page.getByText(text).first().waitFor();
  const dialog = () => page.getByRole('dialog');

  it('lets a tenant’s owner make a role, give it to a user found by name, and read what happened', async () => {
    const { rbac } = await start('ann', '/orgs/acme/access');
    await heading('Support');
    const sections = await page.getByLabel('Sections').getByRole('link').allTextContents();
    expect(sections).toEqual(['Roles and permissions', 'Assignments', 'Check access', 'History']);
    await button('New').click();
    await dialog().getByLabel('Name').fill('<b>QA');
    await button('Create').click();
    await heading('<b>QA');

    await button('Add child').click();
    await dialog().getByLabel('Role or permission').fill('billing');
    await button('Link').click();
    await see('which you cannot hand out');
    await dialog().getByLabel('Role or permission').fill('delete');
    await button('Link').click();
    await see('now contains');

    await button('Assign').click();
    await dialog().getByLabel('User').fill('nina');
    await dialog().locator('option[value=new]', { hasText: 'Nina Lee' }).waitFor({ state: 'attached' });
    await button('Assign', dialog()).click();
    await see('That is a name, not an id');
    await dialog().getByLabel('User').fill('new');
    await button('Assign', dialog()).click();
    await see('Assigned <b>QA to Nina Lee (new)');
    expect(await rbac.checkAccess('new', 'delete', {}, { scope: 'acme' })).toBe(true);

    await button('Unlink delete').click();
    expect(await dialog().getByRole('listitem').innerText()).toBe('Nina Lee (new)\nloses delete');
    await button('Cancel').click();

    await link('History').click();
    await page.getByLabel('Changed by').fill('ann lee');
    await page.getByRole('cell', { name: 'root', exact: true }).first().waitFor({ state: 'detached' });
    await see('Created the role <b>QA');
    await page.locator('tbody tr').nth(3).waitFor({ state: 'detached' });
    expect(await page.locator('.change').allInnerTexts()).toEqual([
      'Assigned <b>QA to Nina Lee (new)',
      'Linked delete into <b>QA',
      'Created the role <b>QA',
    ]);
  });

  it('offers no way to change a shared item, and lists a member’s permissions', async () => {
    await start('ann', '/orgs/acme/access#items?name=member');
    await heading('member');
    expect(await page.getByRole('button', { name: /^(Edit|Remove|Add child|Unlink)/ }).count()).toBe(0);
    await link('Check access').click();
    await page.getByLabel('User').fill('Max Lee');
    await button('Check').click();
    await page.getByRole('row', { name: 'update on a condition isAuthor', exact: true }).waitFor();
  });

  it('takes an operator into a tenant and out again, and revokes in the right one', async () => {
    const { rbac } = await start('root', '/access#tenants');
    await link('globex').click();
    await heading('Secret');
    await link('Assignments').click();
    await see('5 found');
    await link('Leave this tenant').click();
    await heading('Tenants');
    await link('Assignments').click();
    await button('Revoke viewer from user new in globex › project:9').click();
    await see('loses read');
    await button('Revoke', dialog()).click();
    await see('Revoked viewer');
    expect(await rbac.getAssignments('new')).toMatchObject([{ tenant: 'acme' }]);
  });

  it('pages the history without being thrown off by new entries', async () => {
    const { rbac } = await start('root', '/access#history');
    await see('1–25');
    const [, oldest] = await rbac.getHistory({ offset: 24, limit: 2 });
    await rbac.assign('viewer', 'late');
    const [answer] = await Promise.all([page.waitForResponse(/api\/history/), button('Next').click()]);
    expect((await answer.json()).rows[0].id).toBe(oldest!.id);
    await page.getByLabel('To', { exact: true }).fill('2001-01-01');
    await see('No change matches');
  });

  it('fits every view into a phone’s width, with names of the greatest length', async () => {
    await page.setViewportSize({ width: 360, height: 740 });
    const { rbac, url } = await start('root', '/access');
    const name = 'W'.repeat(64);
    await rbac.in(name).defineRole(name, { children: ['read'] });
    await rbac.in(name).assign(name, name);
    for (const view of [`items?tenant=${name}`, 'assignments', 'history', 'tenants', 'routes']) {
      await page.goto(`${url}/access?${view.slice(0, 5)}#${view}`);
      await page.locator('tbody tr, .links li').first().waitFor();
      const overflow = `Math.max(...[document.documentElement, ...document.querySelectorAll('.rows')].map((e) => e.scrollWidth - e.clientWidth))`;
      expect([view, await page.evaluate(overflow)]).toEqual([view, 0]);
    }
  });
});
