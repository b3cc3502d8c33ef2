import { Logger } from '@nestjs/common';
import { isHttp, type Call, type HttpCall } from '../http/call.js';
import { HttpSession } from '../http/http-session.js';
import { ConfigurationError } from '../support/security.error.js';
import type { Awaitable } from '../support/untyped.js';
import { hasRunOut, type Claim, type Identities } from './identities.js';
import type { RememberMe } from './remember-me.js';
import { readClaim, writeClaim } from './session-claim.js';
import type { LoginEvent, UserOptions } from './user.options.js';

/** Keeps a user signed in from one request to the next: in the HTTP session, and in the remember-me cookie. */
export class SignIn {
  /** Told of each login and logout, but not of a remembered or stateless one. */
  readonly listeners: ((call: HttpCall) => Promise<void>)[] = [];
  readonly #logger = new Logger('SignIn');

  constructor(
    private readonly options: UserOptions,
    private readonly identities: Identities,
    private readonly rememberMe: RememberMe,
  ) {}

  /** Whom the request's cookies could sign in, found without loading an identity. Empty for a guest. */
  claimedIds(call: Call): string[] {
    const inSession = readClaim(HttpSession.find(call));
    const inCookie = this.rememberMe.read(call);
    const ids = inSession ? [String(inSession.id)] : [];
    if (inCookie && String(inCookie.id) !== ids[0]) ids.push(String(inCookie.id));
    return ids;
  }

  /** Finds the request's user, and hands them to `adopt` before `afterLogin` runs, which may ask for them. */
  async restore(call: Call, adopt: Adopt): Promise<void> {
    if (!isHttp(call))
      return adopt(((call.context && (await this.options.identifyMessage?.(call.context))) as object) || null);
    if (!this.options.identityProvider) return;
    const find = this.identities.finder();
    const identity = await this.#fromSession(call, find);
    if (identity) return adopt(identity);
    if (await this.#fromCookie(call, find, adopt)) return;
    const token = call.request.bearerToken;
    if (token && this.identities.acceptsAccessTokens) await this.byAccessToken(call, token, adopt);
  }

  async byAccessToken(call: Call, token: unknown, adopt: Adopt): Promise<boolean> {
    const identity = await this.identities.findByAccessToken(token);
    return identity !== null && this.#withHooks(call, { identity, via: 'token', duration: 0 }, () => adopt(identity));
  }

  async login(call: Call, identity: object, seconds: number, adopt: Adopt): Promise<boolean> {
    await HttpSession.resume(call);
    const session = HttpSession.require(call, 'login()');
    const http = call as HttpCall;
    this.identities.requireProvider();
    const claim = this.identities.claimOf(identity);
    const duration = this.options.enableAutoLogin ? seconds : 0;
    if (duration !== seconds)
      this.#logger.warn('login() ignored its duration. Set user.enableAutoLogin to remember users.');
    const authKey = duration > 0 ? this.#keyToRemember(identity) : null;
    return this.#withHooks(call, { identity, via: 'login', duration }, async () => {
      this.rememberMe.clear(call);
      await start(session, claim);
      if (authKey) this.rememberMe.write(http, { ...claim, duration }, authKey);
      adopt(identity);
      for (const listener of this.listeners) await listener(http);
      await session.save();
    });
  }

  async logout(call: Call, identity: object | null, adopt: Adopt): Promise<boolean> {
    const event = { identity, request: call.request?.native };
    if (identity && (await this.options.beforeLogout?.(event)) === false) return false;
    this.rememberMe.clear(call);
    await HttpSession.find(call)?.destroy();
    adopt(null);
    if (isHttp(call)) for (const listener of this.listeners) await listener(call);
    if (identity) await this.options.afterLogout?.(event);
    return true;
  }

  async #fromSession(call: HttpCall, find: Finder): Promise<object | null> {
    const session = HttpSession.find(call);
    const claim = readClaim(session);
    if (!session || !claim) return null;
    const { authTimeout } = this.options;
    const identity = hasRunOut(claim.seen, authTimeout) ? null : await find(claim);
    if (!identity) {
      // What an ended sign-in left in the session is not for whoever signs in next.
      await session.regenerate({ keepData: false });
      return null;
    }
    if (authTimeout !== undefined) writeClaim(session, claim);
    this.#renew(call, identity);
    return identity;
  }

  async #fromCookie(call: HttpCall, find: Finder, adopt: Adopt): Promise<boolean> {
    const remembered = this.rememberMe.read(call);
    const identity = remembered && (await find(remembered));
    if (remembered && identity) {
      const { duration, ...claim } = remembered;
      const accepted = await this.#withHooks(call, { identity, via: 'cookie', duration }, async () => {
        const session = HttpSession.find(call);
        if (session) await start(session, claim);
        this.#renew(call, identity);
        adopt(identity);
      });
      if (accepted) return true;
    }
    this.rememberMe.discard(call);
    return false;
  }

  #renew(call: HttpCall, identity: object): void {
    const remembered = this.rememberMe.read(call);
    if (!remembered || this.options.autoRenewCookie === false || !call.nativeResponse) return;
    if (call.response.raw.headersSent || !this.identities.matches(identity, remembered)) return;
    this.rememberMe.write(call, remembered, this.#keyToRemember(identity));
  }

  #keyToRemember(identity: object): string {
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
    work: () => Awaitable<void>,
  ): Promise<boolean> {
    const event = { ...login, request: call.request?.native };
    if ((await this.options.beforeLogin?.(event)) === false) return false;
    await work();
    await this.options.afterLogin?.(event);
    return true;
  }
}

type Adopt = (identity: object | null) => void;
type Finder = ReturnType<Identities['finder']>;

/** A guest's data, such as a cart, carries over; another user's does not. */
async function start(session: HttpSession, claim: Claim): Promise<void> {
  const previous = readClaim(session);
  await session.regenerate({ keepData: !previous || String(previous.id) === String(claim.id) });
  writeClaim(session, claim);
}
