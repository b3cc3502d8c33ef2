import { isRecord } from '../support/option-checks.js';
import type { HttpCall } from './call.js';
import { isMultipart, type HttpRequest } from './http-request.js';

/** Reads a field of the body and removes it, so that a strict ValidationPipe does not meet it. */
export function takeBodyField({ request }: HttpCall, name: string): unknown {
  const { body } = request.native;
  if (!isRecord(body) || !Object.hasOwn(body, name)) {
    if (isMultipart(request.native)) removeOnceParsed(request, name);
    return undefined;
  }
  const value = body[name];
  delete body[name];
  // @fastify/multipart's attachFieldsToBody wraps each field.
  return isRecord(value) && value.type === 'field' && isMultipart(request.native) ? value.value : value;
}

/** An upload interceptor fills the body after the guards have run, and pipes read it straight afterwards. */
function removeOnceParsed({ native }: HttpRequest, name: string): void {
  let { body } = native;
  Object.defineProperty(native, 'body', {
    configurable: true,
    enumerable: true,
    set: (value: unknown) => (body = value),
    get: () => {
      if (isRecord(body)) delete body[name];
      return body;
    },
  });
}
