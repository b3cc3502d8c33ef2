import { ConfigurationError } from '../../support/security.error.js';

/** A condition that cannot be judged. `problem` finishes a sentence, so that a rule can put its own name before it. */
export class ConditionError extends ConfigurationError {
  constructor(
    code: string,
    readonly problem: string,
  ) {
    super(code, `The condition ${problem}.`);
  }
}

export const invalid = (problem: string): ConditionError => new ConditionError('RBAC_INVALID_CONDITION', problem);
