import { createParamDecorator, type ExecutionContext } from '@nestjs/common';
import { requireCall } from '../http/call.js';
import { hideParameterType } from '../http/hide-parameter-type.js';
import { WebUserService } from './web-user.service.js';

/**
 * Gives a handler the request's `WebUser`, guest or not.
 *
 * @example
 * profile(@ActiveUser() user: WebUser) {}
 */
export const ActiveUser: () => ParameterDecorator = createParamDecorator(
  (_: unknown, context: ExecutionContext) => {
    const call = requireCall(context);
    return call.service(WebUserService).of(call).load();
  },
  [hideParameterType],
);
