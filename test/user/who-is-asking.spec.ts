import { Controller, Get, Post } from '@nestjs/common';
import { ActiveUser, memoryStore, Permission, type UserOptions, type WebUser } from 'nest-security-suite';
import { closeApps, startApp } from '../support/app.js';
import { outcome } from '../support/client.js';
import { startSite } from '../support/site.js';
import { createApp, isAuthor } from '../tenants/support.js';

afterEach(closeApps);

it.each([
  ['loses', 'a key', undefined],
  ['gets', undefined, 'a key'],
])('ends a session when its user %s an auth key', async (_, before, after) => {
  const { accounts, signedIn } = await startSite();
  accounts.set(1, { id: 1, authKey: before });
  const client = await signedIn(1);
  await client.get('/members').expect(200);
  accounts.set(1, { id: 1, authKey: after });
  await client.get('/members').expect(401);
});

describe("a request's scope", () => {
  const inTenant = (scope: string) => ({ scope: () => scope });

  async function start(user: UserOptions = {}) {
    @Controller()
    class TaskController {
      @Get('two')
      @Permission('read', {}, inTenant('acme'))
      @Permission('read', {}, inTenant('globex'))
      async two(@ActiveUser() user: WebUser) {
        return { can: await user.can('delete').catch((error) => error.code) };
      }

      @Get('one')
      @Permission('read', {}, inTenant('acme'))
      @Permission('invite', {}, inTenant('acme'))
      async one(@ActiveUser() user: WebUser) {
        return { can: await user.can('delete') };
      }

      @Post('ask') @Permission('read', {}, { scope: (_params, { request }) => request.body.items.at(-1) }) ask() {}

      @Get('list') async list(@ActiveUser() user: WebUser) {
        return { condition: await user.condition('read', 'globex' as never).catch((error) => error.code) };
      }
    }
    const store = memoryStore();
    const { globex } = await createApp({ store });
    await globex.assign('viewer', 'ann');
    const security = { csrf: false, rbac: { store, rules: [isAuthor] }, user };
    const { client } = await startApp({ controllers: [TaskController], userHeader: true, security });
    return client({ 'x-user': 'ann' });
  }

  it("is that of the guards' records, and none if those differ", async () => {
    const ann = await start();
    await ann.get('/one').expect(200, { can: true });
    await ann.get('/two').expect(200, { can: 'ACCESS_SCOPE_AMBIGUOUS' });
  });

  it.each([[['acme']], [[7, 'acme']]])(
    'is no list from the body, even %j inside a list of other things',
    async (path) => {
      const ann = await start();
      const response = await ann.post('/ask', { items: ['first', [...path, 'globex']] });
      expect(outcome(response)).toBe('400 RBAC_INVALID_SCOPE');
    },
  );

  it('is not taken from a string in place of the options', async () => {
    await (await start()).get('/list').expect(200, { condition: 'RBAC_INVALID_ARGUMENT' });
  });

  it('lets no check pass when limitOf gives something other than names', async () => {
    const ann = await start({ limitOf: () => [{ name: 'read' }] as never });
    await ann.get('/one').expect(500);
  });
});
