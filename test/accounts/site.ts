import { jest } from '@jest/globals';
import { Body, Controller, Get, HttpCode, Param, Post } from '@nestjs/common';
import {
  AccessRules,
  ActiveUser,
  CsrfToken,
  memorySignInStore,
  RecentPassword,
  SecurityService,
  type SecurityEvent,
  type UserOptions,
  type WebUser,
} from 'nest-security-suite';
import { startApp, type AppSetup } from '../support/app.js';
import { Client } from '../support/client.js';

export interface Account {
  id: number;
  name: string;
  email: string;
  authKey: string;
  passwordHash: string | null;
}

export const PASSWORD = 'the right password';
export const MONTH = 30 * 86_400;
const passwordHash = await new SecurityService({ passwordHashCost: 4 }).generatePasswordHash(PASSWORD);

/** ann is 1, bob is 2, and so on. */
export const newAccounts = (): Account[] =>
  ['ann', 'bob', 'cy'].map((name, index) => ({
    id: index + 1,
    name,
    email: `${name}@example.com`,
    authKey: `key of ${name}`,
    passwordHash,
  }));

@Controller()
class SiteController {
  @Get('token')
  token(@CsrfToken() token: string) {
    return { token };
  }

  @Post('login')
  @HttpCode(200)
  async login(@ActiveUser() user: WebUser<Account>, @Body() { name, password, seconds }: any) {
    return { id: (await user.loginWithPassword(name, password, seconds))?.id ?? null };
  }

  @Post('verify')
  @HttpCode(200)
  async verify(@ActiveUser() user: WebUser<Account>, @Body() { name, password }: any) {
    return { id: (await user.verifyPassword(name, password))?.id ?? null };
  }

  /** As after a sign-up, or a login through another service. */
  @Post('login-as')
  async loginAs(@ActiveUser() user: WebUser, @Body() identity: object) {
    await user.login(identity, user.rememberedSeconds);
  }

  @Post('confirm')
  @HttpCode(200)
  async confirm(@ActiveUser() user: WebUser, @Body('password') password: string) {
    return { isRight: await user.confirmPassword(password), returnUrl: user.returnUrl };
  }

  @Post('logout')
  async logout(@ActiveUser() user: WebUser) {
    await user.logout();
  }

  @Get('me')
  me(@ActiveUser() user: WebUser) {
    return { id: user.id };
  }

  @Get('staff')
  @AccessRules([{ allow: false }])
  staff() {}

  @Get('email')
  @RecentPassword()
  email() {}

  @Get('delete-account')
  @RecentPassword(10)
  deleteAccount() {}

  @Get('devices')
  devices(@ActiveUser() user: WebUser) {
    return user.devices.list();
  }

  @Post('devices/end-others')
  endOthers(@ActiveUser() user: WebUser) {
    return user.devices.endOthers();
  }

  @Post('devices/:id/end')
  async end(@ActiveUser() user: WebUser, @Param('id') id: string) {
    return { wasEnded: await user.devices.end(id) };
  }
}

export type SiteSetup = AppSetup & { user?: UserOptions; accounts?: Account[] };

/** A site with password logins and the record of sign-ins. It takes a client's address from `X-Forwarded-For`. */
export async function startAccountSite({
  user,
  security,
  accounts = newAccounts(),
  controllers = [],
  ...setup
}: SiteSetup = {}) {
  // Copies, as a database would give.
  const find = (test: (account: Account) => boolean) => structuredClone(accounts.find(test));
  const identityProvider = {
    findIdentity: async (id: unknown) => find((account) => String(account.id) === String(id)),
    findIdentityByName: jest.fn(async (name: string) =>
      find((account) => [account.name, account.email].includes(name.toLowerCase())),
    ),
    updatePasswordHash: jest.fn(async ({ id }: Account, hash: string, oldHash: string) => {
      const account = accounts.find((found) => found.id === id && found.passwordHash === oldHash);
      if (account) account.passwordHash = hash;
    }),
  };
  const store = user?.store ?? memorySignInStore();
  const events: SecurityEvent[] = [];
  const started = await startApp({
    session: true,
    trustProxy: true,
    ...setup,
    controllers: [SiteController, ...controllers],
    security: {
      csrf: false,
      crypto: { passwordHashCost: 4 },
      ...security,
      events: { listener: (event) => events.push(event), ...security?.events },
      user: {
        identityProvider,
        loginUrl: '/login',
        enableAutoLogin: true,
        store,
        devices: true,
        passwords: true,
        ...user,
      },
    },
  });

  let addresses = 0;
  /** A browser at an address of its own. */
  const browser = (headers?: Record<string, string>) =>
    started.client({ 'x-forwarded-for': `198.51.100.${++addresses}`, ...headers });
  async function signedIn(name: string, seconds?: number, client = browser()) {
    await client
      .post('/login', { name, password: PASSWORD, seconds })
      .expect(200, { id: find((account) => account.name === name)!.id });
    return client;
  }
  /** The same browser, with its requests going to this instance. */
  const here = (client: Client) => new Client(started.url, client.headers, client.cookies);
  return { ...started, accounts, identityProvider, store, events, browser, signedIn, here };
}

export const idOf = async (client: Client): Promise<number | null> => (await client.get('/me').expect(200)).body.id;

/** A copy of the browser that holds only this cookie. */
export const withOnly = (client: Client, name: string) =>
  new Client(client.url, client.headers, new Map([[name, client.cookies.get(name)!]]));

/** Moves both clocks on. `jest.restoreAllMocks()` takes them back. */
export function skip(seconds: number) {
  for (const clock of [Date, performance] as { now: () => number }[]) {
    const now = jest.isMockFunction(clock.now)
      ? (clock.now.getMockImplementation() as () => number)
      : clock.now.bind(clock);
    jest.spyOn(clock, 'now').mockImplementation(() => now() + seconds * 1000);
  }
}
