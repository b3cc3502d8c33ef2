import { isHttp, type Call, type HttpCall } from '../http/call.js';
import { HttpSession } from '../http/session/http-session.js';
import type { AccessTokens } from './access-tokens.js';
import { PasswordRequiredException } from './passwords/passwords.error.js';
import { isSamePage, localUrl } from './return-url.js';
import { LoginRequiredException } from './user.error.js';
import type { UserOptions } from './user.options.js';
import type { SessionBridge } from './yii/session-bridge.js';

declare module '../http/call.js' {
  interface Call {
    /** @internal What this request has set, which holds without a session too. */
    returnUrl?: string;
  }
}

const KEY = 'securityReturnUrl';

const local = (call: Call, url: unknown): string | undefined => call.request && localUrl(url, call.request.origin);

/** Not GraphQL, which has a request too. */
const isPlainHttp = (call: Call): call is HttpCall => isHttp(call) && (call.context?.getType() ?? 'http') === 'http';

/** A page that is itself denied would redirect for ever. */
const canSendTo = ({ request }: HttpCall, url: string): boolean => request.isNavigation && !isSamePage(url, request);

/** Sends a browser away to sign in or to give its password, and remembers where it was. */
export class Redirects {
  constructor(
    private readonly options: UserOptions,
    private readonly accessTokens: AccessTokens,
    /** With it, the return URL is kept in PHP's session alone. */
    private readonly bridge: SessionBridge | undefined,
  ) {}

  returnUrl(call: Call): string {
    const stored = this.bridge && isHttp(call) ? this.bridge.returnUrl(call) : HttpSession.find(call)?.get(KEY);
    return call.returnUrl ?? local(call, stored) ?? this.options.homeUrl ?? '/';
  }

  setReturnUrl(call: Call, url: string | undefined): void {
    call.returnUrl = local(call, url);
    if (this.bridge && isHttp(call)) return this.bridge.setReturnUrl(call, call.returnUrl);
    const session = HttpSession.find(call);
    if (call.returnUrl) session?.set(KEY, call.returnUrl);
    else session?.delete(KEY);
  }

  toLogin(call: Call): never {
    const { loginUrl } = this.options;
    if (!isPlainHttp(call)) throw new LoginRequiredException();
    if (!loginUrl || !canSendTo(call, loginUrl)) {
      if (this.accessTokens.challenge) call.response.setHeader('www-authenticate', this.accessTokens.challenge);
      throw new LoginRequiredException();
    }
    if (call.request.method === 'GET' && call.request.isTopLevelNavigation) this.setReturnUrl(call, call.request.url);
    call.response.setHeader('location', loginUrl);
    throw new LoginRequiredException(loginUrl);
  }

  toConfirmation(call: Call, confirmUrl: string | undefined): never {
    if (!isPlainHttp(call) || !confirmUrl || !canSendTo(call, confirmUrl)) throw new PasswordRequiredException();
    const { request } = call;
    // A POST cannot be returned to, but the page with its form can.
    if (request.isTopLevelNavigation)
      this.setReturnUrl(call, request.method === 'GET' ? request.url : request.header('referer'));
    call.response.setHeader('location', confirmUrl);
    throw new PasswordRequiredException(confirmUrl);
  }
}
