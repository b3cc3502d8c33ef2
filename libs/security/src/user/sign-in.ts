import { isHttp, type Call, type HttpCall } from '../http/call.js';
import { HttpSession } from '../http/http-session.js';
import { ConfigurationError } from '../security.error.js';
import type { Claim, Identities } from './identities.js';
import type { RememberMe } from './remember-me.js';
import { readClaim, writeClaim } from './session-claim.js';
import type { LoginEvent, UserOptions } from './user.options.js';

/** Keeps a user signed in from one request to the next: in the HTTP session, and in the remember-me cookie. */
export class SignIn {
  /** Told of each login and logout, but not of a remembered or stateless one. */
  readonly listeners: ((call: HttpCall) => Promise<void>)[] = [];

  constructor(
    private readonly options: UserOptions,
    private readonly identities: Identities,
    private readonly rememberMe: RememberMe,
  ) {}

  /** Whom the request's cookies could sign in, found without loading an identity. Empty for a guest. */
  claimedIds(call: Call): string[] {
    const claims = [readClaim(HttpSession.find(call)), this.rememberMe.read(call)];
    const ids = claims.filter((claim) => claim !== undefined).map(({ id }) => String(id));
    return ids[0] === ids[1] ? ids.slice(1) : ids;
  }

  async restore(call: Call): Promise<object | null> {
    if (!isHttp(call))
      return ((call.context && (await this.options.identifyMessage?.(call.context))) as object) || null;
    if (!this.options.identityProvider) return null;
    const find = this.identities.finder();
    const identity = (await this.#fromSession(call, find)) ?? (await this.#fromCookie(call, find));
    const token = identity ? undefined : call.request.bearerToken;
    return token && this.identities.acceptsAccessTokens ? this.byAccessToken(call, token) : identity;
  }

  async byAccessToken(call: Call, token: unknown): Promise<object | null> {
    const identity = await this.identities.findByAccessToken(token);
    return identity && (await this.#withHooks(call, { identity, via: 'token', duration: 0 })) ? identity : null;
  }

  /** `adopt` makes the identity the request's own before anyone is told. */
  async login(call: Call, identity: object, duration: number, adopt: () => void): Promise<boolean> {
    const session = HttpSession.require(call, 'login()');
    const http = call as HttpCall;
    this.identities.requireProvider();
    const claim = this.identities.claimOf(identity);
    const authKey = duration > 0 ? this.#keyToRemember(identity) : null;
    return this.#withHooks(call, { identity, via: 'login', duration }, async () => {
      await start(session, claim);
      if (authKey) this.rememberMe.write(http, { ...claim, duration }, authKey);
      else this.rememberMe.clear(call);
      adopt();
      for (const listener of this.listeners) await listener(http);
      await session.save();
    });
  }

  async logout(call: Call, identity: object | null, forget: () => void): Promise<boolean> {
    const event = { identity, request: call.request?.native };
    if (identity && (await this.options.beforeLogout?.(event)) === false) return false;
    this.rememberMe.clear(call);
    await HttpSession.find(call)?.destroy();
    forget();
    if (isHttp(call)) for (const listener of this.listeners) await listener(call);
    if (identity) await this.options.afterLogout?.(event);
    return true;
  }

  async #fromSession(call: HttpCall, find: Finder): Promise<object | null> {
    const session = HttpSession.find(call);
    const claim = readClaim(session);
    if (!session || !claim) return null;
    const { authTimeout = Infinity } = this.options;
    const identity = Date.now() - claim.seen < authTimeout * 1000 ? await find(claim) : null;
    if (!identity) {
      // What an ended sign-in left in the session is not for whoever signs in next.
      await session.regenerate({ keepData: false });
      return null;
    }
    if (authTimeout !== Infinity) writeClaim(session, claim);
    this.#renew(call, identity);
    return identity;
  }

  async #fromCookie(call: HttpCall, find: Finder): Promise<object | null> {
    const remembered = this.rememberMe.read(call);
    const identity = remembered && (await find(remembered));
    if (remembered && identity) {
      const { duration, ...claim } = remembered;
      const accepted = await this.#withHooks(call, { identity, via: 'cookie', duration }, async () => {
        const session = HttpSession.find(call);
        if (session) await start(session, claim);
        this.#renew(call, identity);
      });
      if (accepted) return identity;
    }
    this.rememberMe.clear(call);
    return null;
  }

  #renew(call: HttpCall, identity: object): void {
    const remembered = this.rememberMe.read(call);
    if (!remembered || this.options.autoRenewCookie === false || !call.nativeResponse) return;
    if (call.response.raw.headersSent || !this.identities.matches(identity, remembered)) return;
    this.rememberMe.write(call, remembered, this.#keyToRemember(identity));
  }

  #keyToRemember(identity: object): string {
    if (!this.options.enableAutoLogin) {
      const message = 'login() was given a duration, but remember-me is off. Set user.enableAutoLogin to true.';
      throw new ConfigurationError('CONFIG_AUTO_LOGIN_OFF', message);
    }
    const authKey = this.identities.authKeyOf(identity);
    if (authKey) return authKey;
    throw new ConfigurationError(
      'CONFIG_AUTH_KEY',
      'Remember-me needs a way to end its cookies. Give each identity a random authKey, or set user.authKeyOf.',
    );
  }

  async #withHooks(
    call: Call,
    login: Omit<LoginEvent<object>, 'request'>,
    work?: () => Promise<void>,
  ): Promise<boolean> {
    const event = { ...login, request: call.request?.native };
    if ((await this.options.beforeLogin?.(event)) === false) return false;
    await work?.();
    await this.options.afterLogin?.(event);
    return true;
  }
}

type Finder = ReturnType<Identities['finder']>;

/** A guest's data, such as a cart, carries over; another user's does not. */
async function start(session: HttpSession, claim: Claim): Promise<void> {
  const previous = readClaim(session);
  await session.regenerate({ keepData: !previous || String(previous.id) === String(claim.id) });
  writeClaim(session, claim);
}
