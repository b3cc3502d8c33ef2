import { Logger } from '@nestjs/common';
import type { RbacError } from './rbac.error.js';

/** In place of messages that name files or tables, or quote another error. */
const FIXED_MESSAGES = new Map([
  ['RBAC_BUSY', 'Roles and permissions are being changed by someone else. Try again.'],
  ['RBAC_COLLATION_CONFLICT', 'The name differs from another only in case, accents or trailing spaces.'],
  ['RBAC_SCOPED_TABLE_MISSING', 'An assignment cannot have a scope or an expiry here.'],
  ['RBAC_STORE_CONFLICT', 'Roles and permissions were changed meanwhile. Nothing was written; try again.'],
  ['RBAC_TRANSACTION_ABORTED', 'A part of the change failed, so nothing was changed.'],
  ['RBAC_UNSTORABLE_VALUE', 'A value cannot be stored.'],
]);

const logger = new Logger('RbacService');

/** What a client may read of the error. A message that is kept from it goes to the log. */
export function clientMessage({ code, statusCode, message }: RbacError): string {
  const fixed = FIXED_MESSAGES.get(code) ?? (statusCode >= 500 ? 'The request could not be completed.' : undefined);
  if (fixed === undefined) return message;
  logger.error(`${code}: ${message}`);
  return fixed;
}
