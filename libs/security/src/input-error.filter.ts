import { Catch, Inject, type ArgumentsHost, type ExceptionFilter } from '@nestjs/common';
import { BaseExceptionFilter, HttpAdapterHost } from '@nestjs/core';
import { throwError } from 'rxjs';
import { CryptoError } from './crypto/crypto.error.js';
import { SecurityHttpException } from './http/http.error.js';
import { RbacError } from './rbac/rbac.error.js';

/** rbac/ and crypto/ know no HTTP. When what they refuse came from a client, such as a name or a password, it is a 4xx. */
@Catch(RbacError, CryptoError)
export class InputErrorFilter implements ExceptionFilter {
  constructor(@Inject(HttpAdapterHost) private readonly adapterHost: HttpAdapterHost) {}

  catch(error: RbacError | CryptoError, host: ArgumentsHost): unknown {
    const status = error instanceof RbacError ? error.statusCode : error.code.includes('PASSWORD') ? 400 : 500;
    const exception = status < 500 ? new SecurityHttpException(status, error.code, error.message) : error;
    const payload = {
      status: 'error',
      code: error.code,
      message: status < 500 ? error.message : 'Internal server error',
    };
    switch (host.getType()) {
      case 'http':
        return new BaseExceptionFilter(this.adapterHost.httpAdapter).catch(exception, host);
      case 'rpc':
        return throwError(() => payload);
      case 'ws':
        return host.switchToWs().getClient<{ emit(event: string, data: object): unknown }>().emit('exception', payload);
      default:
        throw exception;
    }
  }
}
