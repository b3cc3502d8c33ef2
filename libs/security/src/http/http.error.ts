import { HttpException, type ArgumentsHost } from '@nestjs/common';
import { STATUS_CODES } from 'node:http';

/** The base of this package's refusals of a request. The body is `{ statusCode, error, code, message }`. */
export class SecurityHttpException<Code extends string = string> extends HttpException {
  constructor(
    statusCode: number,
    readonly code: Code,
    message: string,
  ) {
    super({ statusCode, error: STATUS_CODES[statusCode], code, message }, statusCode);
  }
}

/** Gateways and microservices report any exception but their own as an internal error. */
export async function forTransport(error: unknown, context: ArgumentsHost): Promise<unknown> {
  const type = context.getType();
  if (!(error instanceof HttpException) || (type !== 'ws' && type !== 'rpc')) return error;
  const body = error.getResponse();
  const payload = { status: 'error', ...(typeof body === 'string' ? { message: body } : body) };
  return type === 'ws'
    ? new (await import('@nestjs/websockets')).WsException(payload)
    : new (await import('@nestjs/microservices')).RpcException(payload);
}
