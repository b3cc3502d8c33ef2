import { ConfigurationError } from '../support/security.error.js';

export type FormSetupCode =
  | 'FORM_BAD_RULE'
  | 'FORM_UNKNOWN_ATTRIBUTE'
  | 'FORM_UNKNOWN_VALIDATOR'
  | 'FORM_UNKNOWN_SCENARIO'
  | 'FORM_UNKNOWN_COLUMN'
  | 'FORM_NOT_A_MODEL'
  | 'FORM_NO_APP'
  | 'FORM_NO_REQUEST'
  | 'FORM_UNREADABLE_UPLOAD'
  | 'FORM_MISSING_PACKAGE'
  | 'FORM_MISSING_PROVIDER';

/**
 * A mistake in a model's rules or in how the model is used. Nothing that a request sends causes one.
 *
 * @example
 * if (error instanceof FormSetupError && error.code === 'FORM_UNKNOWN_SCENARIO') …
 */
export class FormSetupError extends ConfigurationError {
  declare readonly code: FormSetupCode;

  constructor(code: FormSetupCode, message: string, options?: { cause?: unknown }) {
    super(code, message, options);
  }
}
