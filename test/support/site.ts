import { All, Body, Controller, Get, Header, HttpCode, Post, Query, Req } from '@nestjs/common';
import { AccessRules, ActiveUser, CsrfToken, SkipCsrf, type UserOptions, type WebUser } from 'nest-security-suite';
import { startApp, type AppSetup } from './app.js';

export interface Account {
  id: number;
  authKey?: string;
  token?: string;
}

/** A small site with forms and sign-in. */
export async function startSite(setup: AppSetup & { user?: UserOptions } = {}) {
  const accounts = new Map<number, Account>(
    [0, 1, 2, 7].map((id) => [id, { id, authKey: `auth-key_${id}`, token: `token-${id}` }]),
  );
  const loads: unknown[] = [];
  const identityProvider = {
    findIdentity: async (id: number) => (loads.push(id), accounts.get(id)),
    findIdentityByAccessToken: async (token: string) =>
      [...accounts.values()].find((account) => account.token === token),
  };

  @Controller()
  class SiteController {
    @Get('token')
    @Header('cache-control', 'public, max-age=60')
    token(@CsrfToken() token: string, @CsrfToken() second: string) {
      return { token, second };
    }

    @All('echo')
    @HttpCode(200)
    echo(@Body() body: unknown) {
      return { body };
    }

    @Post('webhook')
    @SkipCsrf()
    webhook() {}

    @Post('login')
    async login(@ActiveUser() user: WebUser, @Body() body: { id: number; duration?: number }) {
      return {
        accepted: await user.login(accounts.get(body.id)!, body.duration),
        id: user.id,
        returnUrl: user.returnUrl,
      };
    }

    @Post('logout')
    async logout(@ActiveUser() user: WebUser) {
      return { accepted: await user.logout(), id: user.id };
    }

    @All('me')
    @HttpCode(200)
    me(@ActiveUser() user: WebUser) {
      return { id: user.id, isGuest: user.isGuest };
    }

    @All('members')
    @HttpCode(200)
    @AccessRules([{ allow: true, roles: ['@'] }])
    members(@ActiveUser() user: WebUser) {
      return { id: user.id };
    }

    @Get('cart')
    cart(@Req() request: any, @Query('add') add?: string) {
      if (add) request.session.cart = add;
      return { cart: request.session.cart };
    }
  }

  const { user, security, controllers = [], ...rest } = setup;
  const started = await startApp({
    session: true,
    ...rest,
    controllers: [SiteController, ...controllers],
    security: { user: { identityProvider, loginUrl: '/login', enableAutoLogin: true, ...user }, ...security },
  });
  const signedIn = async (id: number, duration?: number) => {
    const client = started.client();
    expect((await client.submit('/login', { id, duration })).body).toMatchObject({ accepted: true, id });
    return client;
  };
  return { ...started, accounts, loads, signedIn };
}
