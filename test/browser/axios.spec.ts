import { Controller, Get, Header, Post } from '@nestjs/common';
import { ActiveUser, WebUser } from 'nest-security-suite';
import { readFileSync } from 'node:fs';
import type { Browser } from 'playwright-core';
import { adapters, closeApps, startApp } from '../support/app.js';
import { launchBrowser } from '../support/browser.js';
import { describeWith } from '../support/services.js';

const axios = readFileSync(new URL('../../node_modules/axios/dist/axios.min.js', import.meta.url), 'utf8');

@Controller()
class SinglePageController {
  @Get()
  @Header('content-type', 'text/html; charset=utf-8')
  page() {
    return '<!doctype html><script src="/axios.js"></script>';
  }

  @Get('axios.js')
  @Header('content-type', 'text/javascript')
  script() {
    return axios;
  }

  @Post('login')
  async login(@ActiveUser() user: WebUser) {
    await user.login({ id: 7 });
    return { id: user.id };
  }

  @Post('logout')
  async logout(@ActiveUser() user: WebUser) {
    await user.logout();
    return { id: user.id };
  }

  @Post('save')
  save(@ActiveUser() user: WebUser) {
    return { id: user.id };
  }
}

describeWith('chromium')('axios in Chromium', () => {
  let browser: Browser;
  beforeAll(async () => (browser = await launchBrowser()));
  afterAll(() => Promise.all([browser?.close(), closeApps()]));

  it.each(adapters)('picks up csrf.xsrfCookie with no client code, across login and logout, on %s', async (adapter) => {
    const security = {
      csrf: { xsrfCookie: true },
      user: { identityProvider: { findIdentity: (id: number) => ({ id }) } },
    };
    const { url } = await startApp({ adapter, security, session: true, controllers: [SinglePageController] });
    const page = await browser.newPage();
    await page.goto(url);
    const post = (path: string) => page.evaluate(`axios.post('${path}', {}).then(({ data }) => data.id)`);

    const ids = [];
    for (const path of ['/save', '/login', '/save', '/logout', '/save']) ids.push(await post(path));
    expect(ids).toEqual([null, 7, 7, null, null]);

    const bare = await page.evaluate('fetch("/save", { method: "POST" }).then((response) => response.json())');
    expect(bare).toMatchObject({ statusCode: 400, code: 'CSRF_TOKEN_MISSING' });
  });
});
