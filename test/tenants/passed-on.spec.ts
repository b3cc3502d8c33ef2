import { All, Controller, Get, Next, Req, Res } from '@nestjs/common';
import { type AccessContext, ActiveUser, memoryStore, Permission, type WebUser } from 'nest-security-suite';
import { closeApps, startApp } from '../support/app.js';
import { createApp, isAuthor } from './support.js';

afterEach(closeApps);

const loadTask = ({ input }: AccessContext) => ({ task: { tenant: input.of } });
const ofTask = { scope: ({ task }: any) => task.tenant };

/** `max` is a member of acme alone. */
async function start(controller: any, { scopeOf = (request: any) => request.params.tenant, userHeader = true } = {}) {
  const store = memoryStore();
  await createApp({ store });
  const { app, client } = await startApp({
    controllers: [controller],
    userHeader,
    security: { csrf: false, rbac: { store, rules: [isAuthor], scopeOf } },
  });
  return { app, max: client({ 'x-user': 'max' }) };
}

describe('a request that one route passes on to another', () => {
  @Controller()
  class TaskController {
    @Get('t/:tenant/*rest') @Permission('read') inUrl(@Next() next: () => void) {
      next();
    }

    @Get('r/:of/*rest') @Permission('read', loadTask, ofTask) inRecord(@Next() next: () => void) {
      next();
    }

    @Get('t/:from/to/:tenant') @Permission('read') toUrl() {}
    @Get('r/:from/to/:of') @Permission('read', loadTask, ofTask) toRecord() {}

    @Get('r/:from/ask/:tenant') async ask(@ActiveUser() user: WebUser) {
      return [await user.can('read')];
    }
  }

  it.each(['t', 'r'])("is checked by the second route's own scope and record, under /%s", async (prefix) => {
    const { max } = await start(TaskController);
    await max.get(`/${prefix}/acme/to/acme`).expect(200);
    await max.get(`/${prefix}/acme/to/globex`).expect(403);
  });

  it("does not bring the scope of the first route's record along", async () => {
    const { max } = await start(TaskController);
    await max.get('/r/acme/ask/acme').expect(200, [true]);
    await max.get('/r/acme/ask/globex').expect(200, [false]);
  });

  it('is checked by the scopeOf of the app that it is handed to', async () => {
    @Controller()
    class InnerController {
      @Get('inner/:tenant') @Permission('read') read() {}
    }
    @Controller()
    class OuterController {
      @All('inner/*rest') @Permission('read') forward(@Req() request: object, @Res() response: object) {
        inner.app.getHttpAdapter().getInstance()(request, response);
      }
    }
    const inner = await start(InnerController, { userHeader: false });
    const { max } = await start(OuterController, { scopeOf: () => 'acme' });
    await max.get('/inner/acme').expect(200);
    await max.get('/inner/globex').expect(403);
  });
});
