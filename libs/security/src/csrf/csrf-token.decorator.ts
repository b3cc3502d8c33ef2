import { createParamDecorator, type ExecutionContext } from '@nestjs/common';
import { isHttp, openedCall } from '../http/call.js';
import { ConfigurationError } from '../support/security.error.js';
import { CsrfService } from './csrf.service.js';

/**
 * Gives a handler a freshly masked token, and sets the cookie if the browser lacks it.
 *
 * @example
 * form(@CsrfToken() token: string) {}
 */
export const CsrfToken: () => ParameterDecorator = createParamDecorator((_: unknown, context: ExecutionContext) => {
  const [call, csrf] = openedCall(context, CsrfService);
  if (isHttp(call)) return csrf.issue(call);
  throw new ConfigurationError('CONFIG_NOT_A_REQUEST', '@CsrfToken() works only on HTTP requests: remove it here.');
});
