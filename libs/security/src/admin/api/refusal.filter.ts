import { Catch, Inject, type ArgumentsHost, type ExceptionFilter } from '@nestjs/common';
import { clientMessage, RbacError, RbacUnavailableException, SecurityHttpException } from '../../index.js';
import { ADMIN_SETTINGS, type AdminSettings } from '../admin.options.js';
import { Replies } from '../replies.js';

/** These say how to change the tables, which is the operator's business and no tenant's. */
const ABOUT_TABLES = [
  'RBAC_COLLATION_CONFLICT',
  'RBAC_HISTORY_OFF',
  'RBAC_SCOPED_TABLE_MISSING',
  'RBAC_TENANTS_UNSUPPORTED',
  'RBAC_UNSTORABLE_VALUE',
];

/** The page needs each refusal's code and message, whatever the app's own filters make of errors. */
@Catch(SecurityHttpException, RbacUnavailableException, RbacError)
export class RefusalFilter implements ExceptionFilter {
  constructor(
    @Inject(Replies) private readonly replies: Replies,
    @Inject(ADMIN_SETTINGS) private readonly settings: AdminSettings,
  ) {}

  catch(error: SecurityHttpException | RbacUnavailableException | RbacError, host: ArgumentsHost): void {
    const refusal =
      error instanceof RbacError
        ? new SecurityHttpException(error.statusCode, error.code, this.messageFor(error))
        : error;
    this.replies.json(host.switchToHttp().getResponse<object>(), refusal.getResponse(), refusal.getStatus());
  }

  private messageFor(error: RbacError): string {
    return !this.settings.tenantOf && ABOUT_TABLES.includes(error.code) ? error.message : clientMessage(error);
  }
}
