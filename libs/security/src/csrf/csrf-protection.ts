import { Logger, type ExecutionContext } from '@nestjs/common';
import { andThen } from '../support/awaitable.js';
import { takeBodyField } from '../http/body-field.js';
import type { HttpCall } from '../http/call.js';
import { invocationOf } from '../http/invocation.js';
import type { Awaitable } from '../support/untyped.js';
import type { CsrfSettings } from './csrf-settings.js';
import { CsrfVerifier, type Verdict } from './csrf-verifier.js';
import { CsrfException, type CsrfErrorCode } from './csrf.error.js';
import type { CsrfService } from './csrf.service.js';
import { skipsCsrf } from './skip-csrf.decorator.js';

interface Progress {
  /** Kept because the token leaves the body when it is read, and a GraphQL request is checked for each field. */
  verdict?: Awaitable<Verdict>;
  /** `bindTo` named nobody before the app's guards ran, so the holder is checked after them. */
  awaitsHolder?: boolean;
}

const FOREIGN: readonly CsrfErrorCode[] = ['CSRF_CROSS_SITE', 'CSRF_ORIGIN_MISMATCH', 'CSRF_REFERER_MISMATCH'];

/** Decides which requests are checked, and refuses those that fail. */
export class CsrfProtection {
  readonly #logger = new Logger('Csrf');
  readonly #verifier: CsrfVerifier;

  constructor(
    readonly settings: CsrfSettings,
    private readonly tokens: CsrfService,
  ) {
    this.#verifier = new CsrfVerifier(settings);
  }

  /** Runs before the app's guards, some of which sign users in. Most requests that pass need no promise. */
  beforeGuards(call: HttpCall, context: ExecutionContext): Awaitable<true> {
    if (!this.#isSafe(call, context)) return this.#check(call, context);
    return this.settings.xsrfCookie && !this.settings.options.bindTo ? this.#refresh(call, context) : true;
  }

  /** Needed only with `bindTo`, which may rely on what the app's guards put on the request. */
  async afterGuards(call: HttpCall, context: ExecutionContext): Promise<void> {
    const { verdict, awaitsHolder } = this.#progress(call);
    if (awaitsHolder) await this.#checkHolder(call, context, await verdict, this.settings.boundId(call));
    else if (this.#isSafe(call, context)) await this.#refresh(call, context);
  }

  #isSafe({ request }: HttpCall, context: ExecutionContext): boolean {
    if (context.getType() !== 'http') return ['query', 'subscription'].includes(invocationOf(context).operation ?? '');
    const { safeMethods } = this.settings;
    return safeMethods.has(request.method) && safeMethods.has(request.sentMethod);
  }

  #check(call: HttpCall, context: ExecutionContext): Awaitable<true> {
    if (skipsCsrf(context.getClass(), context.getHandler())) return true;
    if (isBearerOnly(call)) return this.#exempt(call);
    const { skip } = this.settings.options;
    if (!skip) return this.#verify(call, context);
    return andThen(skip(call.request.native, context), (skips) =>
      skips === true ? this.#exempt(call) : this.#verify(call, context),
    );
  }

  #exempt(call: HttpCall): true {
    takeBodyField(call, this.settings.param);
    return true;
  }

  #verify(call: HttpCall, context: ExecutionContext): Awaitable<true> {
    const progress = this.#progress(call);
    return andThen((progress.verdict ??= this.#verifier.verify(call)), (verdict) => {
      if (typeof verdict === 'string') return this.#refuse(call, context, verdict);
      const boundId = this.settings.boundId(call);
      progress.awaitsHolder = this.settings.options.bindTo !== undefined && boundId === null;
      return progress.awaitsHolder || this.#checkHolder(call, context, verdict, boundId);
    });
  }

  #checkHolder(call: HttpCall, context: ExecutionContext, verdict: Verdict, boundId: string | null): Awaitable<true> {
    if (typeof verdict !== 'object' || verdict.isIssuedTo(this.settings.holder(call, boundId))) return true;
    return this.#refuse(call, context, this.settings.storage.notIssued);
  }

  async #refuse(call: HttpCall, context: ExecutionContext, code: CsrfErrorCode): Promise<true> {
    const { reportOnly } = this.settings.options;
    const what = `${call.request.method} ${JSON.stringify(call.request.path.slice(0, 200))}`;
    const hint = code === 'CSRF_ORIGIN_MISMATCH' ? ' Behind a proxy, set the adapter’s proxy trust.' : '';
    this.#logger.warn(`${reportOnly ? 'Would refuse' : 'Refused'} ${what}: ${code}.${hint}`);
    // The app's own page can then try again; another site must not be able to replace the cookies.
    if (!FOREIGN.includes(code)) await this.#refresh(call, context);
    if (reportOnly) return true;
    throw new CsrfException(code);
  }

  async #refresh(call: HttpCall, context: ExecutionContext): Promise<true> {
    // A page of another site loads images without our cookies; a new secret would then void the user's open forms.
    const isEmbedded = call.request.header('sec-fetch-site') === 'cross-site' && !call.request.isNavigation;
    const isTrusted = this.settings.options.trustedOrigins?.includes(call.request.header('origin') ?? '');
    const isWanted = (!isEmbedded || isTrusted) && !isBearerOnly(call);
    if (isWanted && !skipsCsrf(context.getClass(), context.getHandler())) await this.tokens.refreshXsrfCookie(call);
    return true;
  }

  #progress(call: HttpCall): Progress {
    return call.state<Progress>(this, () => ({}));
  }
}

/** A browser never adds a bearer token by itself, and without cookies there is nothing to ride on. */
const isBearerOnly = ({ request }: HttpCall): boolean => !request.header('cookie') && request.bearerToken !== undefined;
