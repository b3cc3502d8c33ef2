import { Logger, type ExecutionContext } from '@nestjs/common';
import { takeBodyField } from '../http/body-field.js';
import type { HttpCall } from '../http/call.js';
import { invocationOf } from '../http/invocation.js';
import { andThen } from '../support/awaitable.js';
import { ConfigurationError } from '../support/security.error.js';
import type { Awaitable } from '../support/untyped.js';
import type { SecurityEvents } from '../user/events/security-events.service.js';
import type { BrowserLogins } from '../user/logins/browser-logins.js';
import { refuseUnlistedCookie } from './auth-cookies.js';
import type { CsrfSecrets } from './csrf-secrets.js';
import type { CsrfSettings } from './csrf-settings.js';
import { csrfStateOf } from './csrf-state.js';
import { CsrfVerifier, type Verdict } from './csrf-verifier.js';
import { CsrfException, type CsrfErrorCode } from './csrf.error.js';
import type { CsrfService } from './csrf.service.js';
import { isFromTrustedOrigin } from './origin-check.js';
import { hintFor, isForeign } from './refusal-hints.js';

/** Decides which requests are checked, and refuses those that fail. */
export class CsrfProtection {
  readonly #logger = new Logger('Csrf');
  readonly #verifier: CsrfVerifier;

  constructor(
    readonly settings: CsrfSettings,
    private readonly secrets: CsrfSecrets,
    private readonly service: CsrfService,
    private readonly logins: BrowserLogins,
    private readonly events: SecurityEvents,
  ) {
    this.#verifier = new CsrfVerifier(settings, logins);
  }

  /**
   * Runs before a controller's guards, some of which sign users in. Most requests that pass need no promise. `call` is
   * absent for a message, and `isSkipped` is `@SkipCsrf()`.
   */
  beforeGuards(call: HttpCall | undefined, context: ExecutionContext, isSkipped: boolean): Awaitable<true> {
    if (isSkipped) return true;
    if (!call) return passMessage(context);
    if (this.isSafe(call, context)) return true;
    const { skip, authCookies } = this.settings.options;
    if (!authCookies && isBearerOnly(call)) return this.#exempt(call);
    if (!skip) return this.#check(call);
    return andThen(skip(call.request.native, context), (skips) =>
      skips === true ? this.#exempt(call) : this.#check(call),
    );
  }

  /** Needed only with `bindTo` and `authCookies`, which depend on the user whom the app's guards have found. */
  afterGuards(call: HttpCall, context: ExecutionContext, isProtected: boolean): Awaitable<true> {
    if (this.isSafe(call, context)) return this.settings.options.bindTo ? this.offerXsrfCookie(call) : true;
    const { verdict } = csrfStateOf(call, this.settings);
    if (!verdict) return true;
    // On a route that is open to guests, a guard that sets a user is usually the one that performs a login.
    return andThen(
      verdict,
      (reached) => (reached.kind === 'spared' && !isProtected) || this.#conclude(call, reached, 'after-guards'),
    );
  }

  /** Sets the XSRF-TOKEN cookie, if the app uses it and the browser lacks a good one. */
  offerXsrfCookie(call: HttpCall): Awaitable<true> {
    if (!this.settings.xsrfCookie) return true;
    const { request } = call;
    // A page of another site loads images without our cookies; a new secret would then void the user's open forms.
    const isEmbedded = request.header('sec-fetch-site') === 'cross-site' && !request.isNavigation;
    const isTrusted = isFromTrustedOrigin(request, this.settings.options.trustedOrigins);
    if ((isEmbedded && !isTrusted) || isBearerOnly(call) || !this.secrets.lacksXsrfCookie(call)) return true;
    return this.service.issue(call).then(() => true);
  }

  isSafe({ request }: HttpCall, context: ExecutionContext): boolean {
    if (context.getType() !== 'http') return ['query', 'subscription'].includes(invocationOf(context).operation ?? '');
    const { safeMethods } = this.settings;
    return safeMethods.has(request.method) && safeMethods.has(request.sentMethod);
  }

  #exempt(call: HttpCall): true {
    takeBodyField(call, this.settings.param);
    return true;
  }

  #check(call: HttpCall): Awaitable<true> {
    const state = csrfStateOf(call, this.settings);
    state.verdict ??= this.#verifier.verify(call);
    return andThen(state.verdict, (verdict) => this.#conclude(call, verdict, 'before-guards'));
  }

  #conclude(call: HttpCall, reached: Verdict, when: 'before-guards' | 'after-guards'): Awaitable<true> {
    let verdict = reached;
    if (verdict.kind === 'matched' || verdict.kind === 'stale') {
      const boundId = this.settings.boundId(call);
      // It may be waiting for what one of the app's guards puts on the request.
      if (when === 'before-guards' && boundId === null && this.settings.options.bindTo) {
        if (verdict.kind === 'matched' || this.#verifier.checkOwner(call, verdict, null).kind === 'passed') return true;
      }
      verdict = csrfStateOf(call, this.settings).verdict = this.#verifier.checkOwner(call, verdict, boundId);
    } else if (when === 'after-guards' && verdict.kind === 'refused' && this.settings.options.reportOnly) return true;
    if (verdict.kind === 'spared' && !this.logins.of(call).isReplaced) refuseUnlistedCookie(call);
    return verdict.kind === 'refused' ? this.#refuse(call, verdict.code) : true;
  }

  async #refuse(call: HttpCall, code: CsrfErrorCode): Promise<true> {
    const { reportOnly = false } = this.settings.options;
    const what = `${call.request.method} ${JSON.stringify(call.request.route.slice(0, 200))}`;
    const hint = hintFor(code, call, this.settings.options, this.logins);
    this.#logger.warn(`${reportOnly ? 'Would refuse' : 'Refused'} ${what}: ${code}.${hint}`);
    this.events.emit('csrfRefused', call, this.logins.sentUserIds(call)[0] ?? null, { code, reportOnly });
    // The app's own page can then try again; another site must not be able to replace the cookies.
    if (!isForeign(code)) await this.offerXsrfCookie(call);
    if (reportOnly) return true;
    throw new CsrfException(code);
  }
}

/** A browser never adds a bearer token by itself, and without cookies there is nothing to ride on. */
const isBearerOnly = ({ request }: HttpCall): boolean => !request.header('cookie') && request.bearerToken !== undefined;

function passMessage(context: ExecutionContext): true {
  const { operation, isRequestHidden } = invocationOf(context);
  if (!isRequestHidden || operation !== 'mutation') return true;
  throw new ConfigurationError(
    'CONFIG_NOT_A_REQUEST',
    'A GraphQL mutation cannot be checked for forgery without its request. Put the request itself in the context, as "req".',
  );
}
