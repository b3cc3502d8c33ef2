import { takeBodyField } from '../http/body-field.js';
import type { HttpCall } from '../http/call.js';
import { isMultipart } from '../http/http-request.js';
import { peekMultipartField } from '../http/multipart-peek.js';
import type { CsrfSettings } from './csrf-settings.js';
import type { CsrfErrorCode } from './csrf.error.js';
import { originProblem } from './origin-check.js';
import type { StoredSecret } from './secret-storage.js';
import { holdsSecret, secretsOf } from './token.js';

/** The cause for refusing; or the secret that the token matches, whose holder is still to be checked; or a pass. */
export type Verdict = CsrfErrorCode | StoredSecret | undefined;

/** Judges the origin and the token of a request that is not exempt. */
export class CsrfVerifier {
  readonly #headers: readonly string[];

  constructor(private readonly settings: CsrfSettings) {
    this.#headers = [settings.header.toLowerCase(), ...(settings.xsrfCookie ? ['x-xsrf-token'] : [])];
  }

  verify(call: HttpCall): Verdict | Promise<Verdict> {
    const { options, param } = this.settings;
    const { request } = call;
    const field = takeBodyField(call, param);
    const problem = originProblem(request, options.trustedOrigins ?? []);
    if (problem) return problem;

    const headers = this.#headers.map((name) => request.header(name));
    if (options.headerOnly) return headers[0] === undefined ? 'CSRF_HEADER_MISSING' : undefined;

    const verdict = this.#match(call, [...headers, field]);
    if (typeof verdict === 'object' || field !== undefined || !isMultipart(request.native)) return verdict;
    return peekMultipartField(call, param).then((peeked) => this.#match(call, [...headers, peeked]));
  }

  /** Any good token will do: a page's script may send an old one beside the form's new one. */
  #match(call: HttpCall, tokens: readonly unknown[]): CsrfErrorCode | StoredSecret {
    let isSent = false;
    const secrets: Buffer[] = [];
    for (const token of tokens) {
      if (token == null || token === '') continue;
      isSent = true;
      secrets.push(...secretsOf(token, this.settings.legacyTokens));
    }
    if (secrets.length === 0) return isSent ? 'CSRF_TOKEN_MALFORMED' : 'CSRF_TOKEN_MISSING';
    const stored = this.settings.storage.read(call);
    if (typeof stored === 'string') return stored;
    return holdsSecret(secrets, stored.secret) ? stored : 'CSRF_TOKEN_MISMATCH';
  }
}
