import { httpCall } from '../http/call.js';
import type { NativeResponse } from '../http/http-response.js';

declare module '../http/call.js' {
  interface Call {
    /** @internal The `request.user` that a test has set. It rests on no credential that a logout would have to end. */
    actingUser?: object;
  }
}

/** For `SecurityTester`: makes `identity` the request's user, and gives the response, which GraphQL may not show. */
export function actAs(identity: object | undefined, request: object, response?: object): NativeResponse | undefined {
  const call = httpCall(request, response);
  if (identity) call.request.native.user = call.actingUser = identity;
  return call.nativeResponse;
}
