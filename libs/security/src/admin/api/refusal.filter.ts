import { Catch, Inject, type ArgumentsHost, type ExceptionFilter } from '@nestjs/common';
import { clientMessage, RbacError, RbacUnavailableException, SecurityHttpException } from '../../index.js';
import { Replies } from '../replies.js';

/** These say how to change the tables, which is the operator's business. */
const ABOUT_TABLES = ['RBAC_COLLATION_CONFLICT', 'RBAC_SCOPED_TABLE_MISSING', 'RBAC_UNSTORABLE_VALUE'];

const messageFor = (error: RbacError): string =>
  ABOUT_TABLES.includes(error.code) ? error.message : clientMessage(error);

/** The page needs each refusal's code and message, whatever the app's own filters make of errors. */
@Catch(SecurityHttpException, RbacUnavailableException, RbacError)
export class RefusalFilter implements ExceptionFilter {
  constructor(@Inject(Replies) private readonly replies: Replies) {}

  catch(error: SecurityHttpException | RbacUnavailableException | RbacError, host: ArgumentsHost): void {
    const refusal =
      error instanceof RbacError ? new SecurityHttpException(error.statusCode, error.code, messageFor(error)) : error;
    this.replies.json(host.switchToHttp().getResponse<object>(), refusal.getResponse(), refusal.getStatus());
  }
}
