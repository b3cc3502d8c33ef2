import { Catch, type ArgumentsHost, type ExceptionFilter } from '@nestjs/common';
import { BaseExceptionFilter, type HttpAdapterHost } from '@nestjs/core';
import { clientMessage } from '../rbac/client-message.js';
import { CryptoError } from '../crypto/crypto.error.js';
import { forTransport, SecurityHttpException } from '../http/http.error.js';
import { RbacError } from '../rbac/rbac.error.js';

function withStatus(error: RbacError | CryptoError): Error {
  if (error instanceof RbacError) return new SecurityHttpException(error.statusCode, error.code, clientMessage(error));
  const isAboutPassword = error.code === 'CRYPTO_INVALID_PASSWORD' || error.code === 'CRYPTO_PASSWORD_TOO_LONG';
  return isAboutPassword ? new SecurityHttpException(400, error.code, error.message) : error;
}

/** rbac/ and crypto/ answer no requests. What they refuse may have come from a client, such as a name or a password. */
@Catch(RbacError, CryptoError)
export class InputErrorFilter implements ExceptionFilter {
  constructor(private readonly adapterHost: HttpAdapterHost) {}

  catch(error: RbacError | CryptoError, host: ArgumentsHost): unknown {
    const exception = withStatus(error);
    const type = host.getType<string>();
    if (type === 'http') return new BaseExceptionFilter(this.adapterHost.httpAdapter).catch(exception, host);
    if (type === 'rpc') return this.#answerMessage(exception, host);
    throw exception;
  }

  // Gateways need no such branch: Nest runs no global filter on them.
  async #answerMessage(exception: Error, host: ArgumentsHost): Promise<unknown> {
    const { BaseRpcExceptionFilter } = await import('@nestjs/microservices');
    return new BaseRpcExceptionFilter().catch(await forTransport(exception, host), host);
  }
}
