import type { Call } from '../http/call.js';
import type { Awaitable } from '../support/untyped.js';
import type { CsrfSettings } from './csrf-settings.js';
import type { Verdict } from './csrf-verifier.js';
import type { SecretOwner } from './secret-owner.js';

declare module '../http/call.js' {
  interface Call {
    /** @internal */
    csrf?: CsrfState;
  }
}

interface CsrfState {
  /** An app that is mounted in another gets the same request, and judges it afresh. */
  readonly of: CsrfSettings;
  /** Reached once: the token leaves the body when it is read, and a GraphQL request may sign in between two fields. */
  verdict?: Awaitable<Verdict>;
  /** The secret that this response stores. */
  written?: { secret: Buffer; owner: SecretOwner };
  /** Set by login and logout: the secret that came with the request is over. */
  isRetired: boolean;
}

export function csrfStateOf(call: Call, of: CsrfSettings): CsrfState {
  if (call.csrf?.of !== of) call.csrf = { of, verdict: undefined, written: undefined, isRetired: false };
  return call.csrf;
}
