import type { UserOptions, YiiOptions } from 'nest-security-suite';
import type { AppSetup } from '../support/app.js';
import { Client } from '../support/client.js';
import { startSite } from '../support/site.js';
import { COOKIE_KEY, type LiveYii } from './live-yii.js';

export const MONTH = 30 * 86_400;
export const sides = ['yii', 'nest'] as const;
export type Side = (typeof sides)[number];

/** One browser's cookies, sent to both apps under one host name, as a proxy in front of them would have it. */
export class Browser {
  readonly yii: Client;
  readonly nest: Client;

  constructor(
    yiiUrl: string,
    nestUrl: string,
    readonly cookies = new Map<string, string>(),
  ) {
    this.yii = new Client(yiiUrl, { host: 'site.test' }, cookies);
    this.nest = new Client(nestUrl, { host: 'site.test' }, cookies);
  }

  copy() {
    return new Browser(this.yii.url, this.nest.url, new Map(this.cookies));
  }

  async post(side: Side, action: string, body?: object) {
    const base = side === 'yii' ? '/site' : '';
    const { token } = (await this[side].get(`${base}/token`).expect(200)).body;
    return this[side].post(`${base}/${action}`, body, { 'x-csrf-token': token });
  }

  async login(side: Side, id: number, duration = 0) {
    const response = await this.post(side, 'login', { id, duration });
    expect(response.status).toBe(side === 'yii' ? 302 : 201);
    return response;
  }

  async logout(side: Side) {
    expect((await this.post(side, 'logout')).body.id).toBeNull();
  }

  async idOn(side: Side): Promise<unknown> {
    return (await this[side].get(side === 'yii' ? '/site/index' : '/me').expect(200)).body.id;
  }

  /** Nest is asked first, so that Yii cannot have put anything right. */
  async ids() {
    return { nest: await this.idOn('nest'), yii: await this.idOn('yii') };
  }
}

export const both = (id: number | null) => ({ nest: id, yii: id });

export async function startBeside(
  live: LiveYii,
  { yii, user, security, ...setup }: AppSetup & { yii?: Partial<YiiOptions>; user?: UserOptions } = {},
) {
  const site = await startSite({
    ...setup,
    user: { loginUrl: '/site/login', ...user },
    security: { yii: { cookieValidationKey: COOKIE_KEY, ...yii }, ...security },
  });
  return { ...site, browser: () => new Browser(live.url, site.url) };
}
