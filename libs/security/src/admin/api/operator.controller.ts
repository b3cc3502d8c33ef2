import { Get, Inject, Post, Req, Res, UseFilters, UseGuards } from '@nestjs/common';
import { CsrfGuard } from '../../index.js';
import type { AdminRequest } from '../replies.js';
import { ApiCalls } from './api-calls.js';
import { AssignmentViews } from './assignment-views.js';
import { explain } from './explain.js';
import { RefusalFilter } from './refusal.filter.js';
import { RouteViews } from './route-views.js';
import { SameOriginGuard } from './same-origin.guard.js';
import { UserNames } from './user-names.js';

/**
 * The routes that a tenant's own page does not have. `explain` is among them because it runs the app's rules on params
 * of the caller's choosing, which could name another tenant's records.
 */
@UseGuards(CsrfGuard, SameOriginGuard)
@UseFilters(RefusalFilter)
export class RbacAdminOperatorController {
  constructor(
    @Inject(ApiCalls) private readonly calls: ApiCalls,
    @Inject(RouteViews) private readonly routes: RouteViews,
    @Inject(AssignmentViews) private readonly assignments: AssignmentViews,
    @Inject(UserNames) private readonly names: UserNames,
  ) {}

  @Get('api/routes')
  listRoutes(@Req() request: AdminRequest, @Res() response: object): Promise<void> {
    return this.calls.answer(request, response, (input) => this.routes.list(input));
  }

  @Get('api/tenants')
  listTenants(@Req() request: AdminRequest, @Res() response: object): Promise<void> {
    return this.calls.answer(request, response, (input, caller) => this.assignments.tenants(input, caller));
  }

  @Post('api/explain')
  explainAccess(@Req() request: AdminRequest, @Res() response: object): Promise<void> {
    return this.calls.answer(request, response, (input, caller) => explain(input, caller, this.names));
  }
}
