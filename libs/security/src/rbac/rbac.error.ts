import { ServiceUnavailableException } from '@nestjs/common';
import { ConfigurationError, SecurityError } from '../support/security.error.js';

/**
 * A change or a question that the policy refuses. Nothing was changed. `statusCode` is the HTTP status that suits it.
 *
 * @example
 * if (error instanceof RbacError && error.code === 'RBAC_CYCLE') …
 */
export class RbacError extends SecurityError {
  /** For an error of `import`: the row that caused it. */
  declare row?: { list: 'items' | 'children' | 'rules' | 'assignments' | 'tenantRoles'; index: number };

  constructor(
    code: string,
    message: string,
    readonly statusCode: number = 400,
    options?: { cause?: unknown },
  ) {
    super(code, message, options);
  }
}

/**
 * An answer depends on a rule that is not registered or cannot give one.
 *
 * @example
 * if (error instanceof RbacRuleError) console.log(`It depends on ${error.ruleName}, on ${error.itemName}.`);
 */
export class RbacRuleError extends ConfigurationError {
  readonly ruleName: string;
  readonly itemName: string;

  constructor(code: string, item: { name: string; ruleName: string | null }, problem: string) {
    super(code, `The rule ${quote(item.ruleName)} on ${quote(item.name)} ${problem}.`);
    this.ruleName = item.ruleName ?? '';
    this.itemName = item.name;
  }
}

/**
 * The store did not answer, and what is cached is too old to be trusted. It is a 503; `cause` has the store's error.
 *
 * @example
 * if (error instanceof RbacUnavailableException) logger.error(error.cause);
 */
export class RbacUnavailableException extends ServiceUnavailableException {
  readonly code = 'RBAC_STORE_UNAVAILABLE';

  constructor(cause: unknown) {
    const message = 'Access cannot be checked now: the store of roles and permissions is not available.';
    super({ statusCode: 503, error: 'Service Unavailable', code: 'RBAC_STORE_UNAVAILABLE', message }, { cause });
  }
}

/** A name for a message: on one line and of bounded length, whatever it holds. */
export const quote = (name: string | null): string =>
  JSON.stringify(name !== null && name.length > 130 ? `${name.slice(0, 130)}…` : name);

export const unknownItem = (name: string): RbacError =>
  new RbacError('RBAC_UNKNOWN_ITEM', `There is no role or permission named ${quote(name)}.`, 404);

export const messageOf = (error: unknown): string =>
  error instanceof Error ? error.message || ((error as { code?: string }).code ?? error.name) : String(error);
