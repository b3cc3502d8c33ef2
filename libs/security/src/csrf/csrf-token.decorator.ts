import { createParamDecorator, type ExecutionContext } from '@nestjs/common';
import { isHttp, requireCall } from '../http/call.js';
import { ConfigurationError } from '../support/security.error.js';
import { CsrfService } from './csrf.service.js';

/**
 * Gives a handler a freshly masked token, and sets the cookie if the browser lacks it.
 *
 * @example
 * form(@CsrfToken() token: string) {}
 */
export const CsrfToken: () => ParameterDecorator = createParamDecorator((_: unknown, context: ExecutionContext) => {
  const call = requireCall(context);
  if (isHttp(call)) return call.service(CsrfService).issue(call);
  throw new ConfigurationError('CONFIG_NOT_A_REQUEST', '@CsrfToken() works only on HTTP requests: remove it here.');
});
