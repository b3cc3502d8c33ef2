import { Inject, Injectable, Logger } from '@nestjs/common';
import { ConfigurationError, RbacService, SecurityHttpException, WebUserService } from '../../index.js';
import { ADMIN_SETTINGS, type AdminSettings } from '../admin.options.js';
import { Replies, type AdminRequest } from '../replies.js';
import { requestTenant } from '../request-tenant.js';
import { actingAs, type Caller } from './caller.js';
import { badRequest, queryOf } from './input.js';

/** What every route of the API does around its own work: it finds the caller and the input, and sends the answer. */
@Injectable()
export class ApiCalls {
  private readonly logger = new Logger('RbacAdmin');

  constructor(
    @Inject(RbacService) private readonly rbac: RbacService,
    @Inject(WebUserService) private readonly users: WebUserService,
    @Inject(Replies) private readonly replies: Replies,
    @Inject(ADMIN_SETTINGS) private readonly settings: AdminSettings,
  ) {}

  async answer(
    request: AdminRequest,
    response: object,
    work: (input: unknown, caller: Caller) => unknown,
  ): Promise<void> {
    try {
      const { tenant, ...query } = queryOf(request);
      const caller = await this.callerOf(request, response, tenant);
      this.replies.json(response, await work(request.method === 'POST' ? request.body : query, caller));
    } catch (error) {
      throw error instanceof ConfigurationError ? this.unavailable(error) : error;
    }
  }

  private async callerOf(request: AdminRequest, response: object, chosen: string | undefined): Promise<Caller> {
    const { tenantOf } = this.settings;
    const user = await this.users.get(request, response);
    const limit = await user.getLimit();
    const tenant = tenantOf ? await requestTenant(tenantOf, request, user) : (chosen ?? null);
    if (chosen !== undefined && chosen !== tenant)
      throw badRequest('This request is for another tenant than the one named. Reload the page.');
    const caller = { user, limit, tenant, isConfined: tenantOf !== undefined };
    return { ...caller, rbac: actingAs(this.rbac, caller) };
  }

  /** Such as a policy file that cannot be written. An operator may read the fix; a tenant may not. */
  private unavailable({ code, message }: ConfigurationError): SecurityHttpException {
    if (!this.settings.tenantOf) return new SecurityHttpException(503, code, message);
    this.logger.error(`${code}: ${message}`);
    return new SecurityHttpException(503, code, 'The request could not be completed.');
  }
}
