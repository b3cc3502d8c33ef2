/**
 * The base of every error of this package that is not an HTTP response. Branch on `code`; messages may be reworded.
 *
 * @example
 * if (error instanceof SecurityError && error.code === 'RBAC_CYCLE') …
 */
export class SecurityError<Code extends string = string> extends Error {
  constructor(
    readonly code: Code,
    message: string,
    options?: { cause?: unknown },
  ) {
    super(message, options);
    this.name = new.target.name;
  }
}

/** A mistake in how the app is set up. The message names the fix. */
export class ConfigurationError extends SecurityError {}
