import { Get, Inject, Post, Req, Res, UseFilters, UseGuards } from '@nestjs/common';
import {
  ConfigurationError,
  CsrfGuard,
  CsrfService,
  RbacService,
  SecurityHttpException,
  WebUserService,
  type WebUser,
} from '../../index.js';
import { ADMIN_SETTINGS, type AdminSettings } from '../admin.options.js';
import { Replies, type AdminRequest } from '../replies.js';
import { inputOf } from './input.js';
import { PolicyChanges } from './policy-changes.js';
import { PolicyChecks } from './policy-checks.js';
import { PolicyViews } from './policy-views.js';
import { RefusalFilter } from './refusal.filter.js';
import { SameOriginGuard } from './same-origin.guard.js';

/**
 * The JSON API. Names travel in queries and bodies, since a path cannot hold one such as `..`. Every change is a POST,
 * the one method that `csrf.safeMethods` cannot exempt.
 */
@UseGuards(CsrfGuard, SameOriginGuard)
@UseFilters(RefusalFilter)
export class RbacAdminApiController {
  constructor(
    @Inject(PolicyViews) private readonly views: PolicyViews,
    @Inject(PolicyChecks) private readonly checks: PolicyChecks,
    @Inject(PolicyChanges) private readonly changes: PolicyChanges,
    @Inject(RbacService) private readonly rbac: RbacService,
    @Inject(CsrfService) private readonly csrf: CsrfService,
    @Inject(WebUserService) private readonly users: WebUserService,
    @Inject(Replies) private readonly replies: Replies,
    @Inject(ADMIN_SETTINGS) private readonly settings: AdminSettings,
  ) {}

  // The second path is the one that programs written for version 1.0 ask.
  @Get(['api/context', 'api/session'])
  readContext(@Req() request: AdminRequest, @Res() response: object): Promise<void> {
    return this.answer(request, response, async (_, user) => ({
      userId: String(user.id),
      permission: this.settings.permission,
      homeUrl: this.views.appOptions.user?.homeUrl ?? '/',
      rules: (await this.rbac.getRules()).map(({ name }) => name),
      csrf: { header: this.csrf.header, token: await this.csrf.token(request, response) },
    }));
  }

  @Get('api/items')
  listItems(@Req() request: AdminRequest, @Res() response: object): Promise<void> {
    return this.answer(request, response, (input) => this.views.items(input));
  }

  @Get('api/item')
  readItem(@Req() request: AdminRequest, @Res() response: object): Promise<void> {
    return this.answer(request, response, (input) => this.views.item(input));
  }

  @Get('api/graph')
  readGraph(@Req() request: AdminRequest, @Res() response: object): Promise<void> {
    return this.answer(request, response, (input) => this.views.graph(input));
  }

  @Get('api/assignments')
  listAssignments(@Req() request: AdminRequest, @Res() response: object): Promise<void> {
    return this.answer(request, response, (input) => this.views.assignments(input));
  }

  @Get('api/routes')
  listRoutes(@Req() request: AdminRequest, @Res() response: object): Promise<void> {
    return this.answer(request, response, (input) => this.views.routes(input));
  }

  @Post('api/explain')
  explainAccess(@Req() request: AdminRequest, @Res() response: object): Promise<void> {
    return this.answer(request, response, (input, user) => this.checks.explain(input, user));
  }

  @Post('api/items/add')
  addItem(@Req() request: AdminRequest, @Res() response: object): Promise<void> {
    return this.answer(request, response, (input, user) => this.changes.addItem(input, user));
  }

  @Post('api/items/update')
  updateItem(@Req() request: AdminRequest, @Res() response: object): Promise<void> {
    return this.answer(request, response, (input, user) => this.changes.updateItem(input, user));
  }

  @Post('api/items/remove')
  removeItem(@Req() request: AdminRequest, @Res() response: object): Promise<void> {
    return this.answer(request, response, (input, user) => this.changes.removeItem(input, user));
  }

  @Post('api/links/add')
  addLink(@Req() request: AdminRequest, @Res() response: object): Promise<void> {
    return this.answer(request, response, (input, user) => this.changes.link(input, user));
  }

  @Post('api/links/remove')
  removeLink(@Req() request: AdminRequest, @Res() response: object): Promise<void> {
    return this.answer(request, response, (input, user) => this.changes.unlink(input, user));
  }

  @Post('api/assignments/add')
  addAssignment(@Req() request: AdminRequest, @Res() response: object): Promise<void> {
    return this.answer(request, response, (input, user) => this.changes.assign(input, user));
  }

  @Post('api/assignments/remove')
  removeAssignment(@Req() request: AdminRequest, @Res() response: object): Promise<void> {
    return this.answer(request, response, (input, user) => this.changes.revoke(input, user));
  }

  private async answer(
    request: AdminRequest,
    response: object,
    work: (input: unknown, user: WebUser) => unknown,
  ): Promise<void> {
    try {
      this.replies.json(response, await work(inputOf(request), await this.users.get(request, response)));
    } catch (error) {
      // Such as a policy file that cannot be written. Only an administrator gets this far, and may read the fix.
      throw error instanceof ConfigurationError ? new SecurityHttpException(503, error.code, error.message) : error;
    }
  }
}
