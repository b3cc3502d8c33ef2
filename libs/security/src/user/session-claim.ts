import type { HttpSession } from '../http/http-session.js';
import { isRecord } from '../support/option-checks.js';
import { isStoredId, type Claim } from './identities.js';

const KEY = 'securityUser';

export interface SessionClaim extends Claim {
  /** The last activity, in Unix milliseconds. */
  seen: number;
}

export function readClaim(session: HttpSession | undefined): SessionClaim | undefined {
  const claim = session?.get(KEY);
  const isWhole =
    isRecord(claim) && isStoredId(claim.id) && Number.isFinite(claim.since) && Number.isFinite(claim.seen);
  return isWhole ? (claim as unknown as SessionClaim) : undefined;
}

export function writeClaim(session: HttpSession, claim: Claim): void {
  session.set(KEY, { ...claim, seen: Date.now() } satisfies SessionClaim);
}
