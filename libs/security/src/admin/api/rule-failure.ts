import { RbacError, RbacUnavailableException } from '../../index.js';

/** A check rejects for bad arguments and for a failing store. Anything else comes from a rule, which may throw anything. */
export const isRuleFailure = (error: unknown): boolean =>
  !(error instanceof RbacError || error instanceof RbacUnavailableException);
