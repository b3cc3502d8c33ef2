import { equalBytes } from '../crypto/bytes.js';
import { takeBodyField } from '../http/body-field.js';
import type { HttpCall } from '../http/call.js';
import { isMultipart } from '../http/http-request.js';
import { peekMultipartField } from '../http/multipart-peek.js';
import type { Awaitable } from '../support/untyped.js';
import type { BrowserLogins } from '../user/logins/browser-logins.js';
import { hasAuthCookie } from './auth-cookies.js';
import type { CsrfSettings } from './csrf-settings.js';
import type { CsrfErrorCode } from './csrf.error.js';
import { isFromOwnPage, originProblem } from './origin-check.js';
import { GUEST, secretOwner } from './secret-owner.js';
import type { StoredSecret } from './secret-storage.js';
import { unmaskBriefly } from './token.js';

export type Verdict =
  | { kind: 'passed' }
  | { kind: 'refused'; code: CsrfErrorCode }
  /** None of `csrf.authCookies` came with the request, so it needs no token. */
  | { kind: 'spared' }
  /** The token is one of this secret's. Whether the secret is the sender's is still open. */
  | { kind: 'matched'; stored: StoredSecret; inPhp?: string }
  /** The token is one that a user was given, and its secret is no longer stored. For all but a guest that is `code`. */
  | { kind: 'stale'; code: CsrfErrorCode; inPhp?: string };

type OpenVerdict = Extract<Verdict, { kind: 'matched' | 'stale' }>;

const PASSED: Verdict = { kind: 'passed' };

const refused = (code: CsrfErrorCode): Verdict => ({ kind: 'refused', code });

/** Judges the origin and the token of a request that is not exempt. */
export class CsrfVerifier {
  readonly #header: string;

  constructor(
    private readonly settings: CsrfSettings,
    private readonly logins: BrowserLogins,
  ) {
    this.#header = settings.header.toLowerCase();
  }

  verify(call: HttpCall): Awaitable<Verdict> {
    const verdict = this.#judge(call);
    return this.logins.yii?.isSessionSent(call) ? this.#withPhpUser(call, verdict) : verdict;
  }

  /** Yii renews its cookie at each login, so a token that matches that cookie needs no look at Yii's session. */
  async #withPhpUser(call: HttpCall, pending: Awaitable<Verdict>): Promise<Verdict> {
    const verdict = await pending;
    if (verdict.kind === 'stale' || (verdict.kind === 'matched' && this.settings.options.storage === 'session'))
      return { ...verdict, inPhp: (await this.logins.yii!.bridge!.login(call))?.id.toString() };
    return verdict;
  }

  #judge(call: HttpCall): Awaitable<Verdict> {
    const { options, param, xsrfCookie } = this.settings;
    const { request } = call;
    const field = takeBodyField(call, param);
    const problem = originProblem(request, options.trustedOrigins);
    if (problem) return refused(problem);
    if (options.authCookies && !hasAuthCookie(call, options.authCookies, this.logins)) return { kind: 'spared' };

    const header = request.header(this.#header);
    if (options.headerOnly) return header === undefined ? refused('CSRF_HEADER_MISSING') : PASSED;

    const xsrfHeader = xsrfCookie && request.header('x-xsrf-token');
    const verdict = this.#match(call, [header, xsrfHeader, field]);
    if (verdict.kind === 'matched' || field !== undefined || !isMultipart(request.native)) return verdict;
    return peekMultipartField(call, param).then((peeked) => this.#match(call, [header, xsrfHeader, peeked]));
  }

  /** Settles an open verdict, for the users whom the request named when it arrived. */
  checkOwner(call: HttpCall, verdict: OpenVerdict, boundId: string | null): Verdict {
    const owner = secretOwner(boundId, this.logins.sentUserIds(call), verdict.inPhp);
    if (verdict.kind === 'matched' && verdict.stored.isIssuedTo(owner)) return PASSED;
    // A page was left open past the end of its sign-in. Its sender is a guest now, with no rights that a forgery could
    // borrow, and should meet the login page or a clean logout.
    const wasUsers = verdict.kind === 'stale' || this.settings.userSecrets.recognizes(verdict.stored.secret);
    if (owner === GUEST && wasUsers && isFromOwnPage(call.request, this.settings.options.trustedOrigins)) return PASSED;
    return refused(verdict.kind === 'stale' ? verdict.code : this.settings.storage.notIssued);
  }

  /** Any good token will do: a page's script may send an old one beside the form's new one. */
  #match(call: HttpCall, tokens: readonly unknown[]): Verdict {
    let isSent = false;
    let wasUsers = false;
    let secrets: StoredSecret[] | CsrfErrorCode | undefined;
    for (const token of tokens) {
      if (token == null || token === '') continue;
      isSent = true;
      const sent = unmaskBriefly(token, this.settings.legacyTokens);
      if (!sent) continue;
      secrets ??= this.settings.storage.read(call);
      if (typeof secrets !== 'string')
        for (const stored of secrets) if (equalBytes(stored.secret, sent)) return { kind: 'matched', stored };
      wasUsers ||= this.settings.userSecrets.recognizes(sent);
    }
    if (!secrets) return refused(isSent ? 'CSRF_TOKEN_MALFORMED' : 'CSRF_TOKEN_MISSING');
    return {
      kind: wasUsers ? 'stale' : 'refused',
      code: typeof secrets === 'string' ? secrets : 'CSRF_TOKEN_MISMATCH',
    };
  }
}
