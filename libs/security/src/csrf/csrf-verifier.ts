import { equalBytes } from '../crypto/bytes.js';
import { takeBodyField } from '../http/body-field.js';
import type { HttpCall } from '../http/call.js';
import { isMultipart } from '../http/http-request.js';
import { peekMultipartField } from '../http/multipart-peek.js';
import type { Awaitable } from '../support/untyped.js';
import type { CsrfSettings } from './csrf-settings.js';
import type { CsrfErrorCode } from './csrf.error.js';
import { originProblem } from './origin-check.js';
import type { StoredSecret } from './secret-storage.js';
import { peekSecret } from './token.js';

/** The cause for refusing; or the secret that the token matches, whose holder is still to be checked; or a pass. */
export type Verdict = CsrfErrorCode | StoredSecret | undefined;

/** Judges the origin and the token of a request that is not exempt. */
export class CsrfVerifier {
  readonly #header: string;

  constructor(private readonly settings: CsrfSettings) {
    this.#header = settings.header.toLowerCase();
  }

  verify(call: HttpCall): Awaitable<Verdict> {
    const { options, param, xsrfCookie } = this.settings;
    const { request } = call;
    const field = takeBodyField(call, param);
    const problem = originProblem(request, options.trustedOrigins);
    if (problem) return problem;

    const header = request.header(this.#header);
    if (options.headerOnly) return header === undefined ? 'CSRF_HEADER_MISSING' : undefined;

    const xsrfHeader = xsrfCookie && request.header('x-xsrf-token');
    const verdict = this.#match(call, [header, xsrfHeader, field]);
    if (typeof verdict === 'object' || field !== undefined || !isMultipart(request.native)) return verdict;
    return peekMultipartField(call, param).then((peeked) => this.#match(call, [header, xsrfHeader, peeked]));
  }

  /** Any good token will do: a page's script may send an old one beside the form's new one. */
  #match(call: HttpCall, tokens: readonly unknown[]): CsrfErrorCode | StoredSecret {
    let isSent = false;
    let stored: CsrfErrorCode | StoredSecret | undefined;
    for (const token of tokens) {
      if (token == null || token === '') continue;
      isSent = true;
      const secret = peekSecret(token, this.settings.legacyTokens);
      if (!secret) continue;
      stored ??= this.settings.storage.read(call);
      if (typeof stored === 'string' || equalBytes(stored.secret, secret)) return stored;
    }
    if (stored) return 'CSRF_TOKEN_MISMATCH';
    return isSent ? 'CSRF_TOKEN_MALFORMED' : 'CSRF_TOKEN_MISSING';
  }
}
