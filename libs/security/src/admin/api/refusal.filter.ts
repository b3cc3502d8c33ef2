import { Catch, Inject, type ArgumentsHost, type ExceptionFilter } from '@nestjs/common';
import { RbacError, RbacUnavailableException, SecurityHttpException } from '../../index.js';
import { Replies } from '../replies.js';

/** The page needs each refusal's code and message, whatever the app's own filters make of errors. */
@Catch(SecurityHttpException, RbacUnavailableException, RbacError)
export class RefusalFilter implements ExceptionFilter {
  constructor(@Inject(Replies) private readonly replies: Replies) {}

  catch(error: SecurityHttpException | RbacUnavailableException | RbacError, host: ArgumentsHost): void {
    const refusal =
      error instanceof RbacError ? new SecurityHttpException(error.statusCode, error.code, error.message) : error;
    this.replies.json(host.switchToHttp().getResponse<object>(), refusal.getResponse(), refusal.getStatus());
  }
}
